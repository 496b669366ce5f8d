// A solid's boundary, with the indices that queries build on it when they first need them.
#pragma once

#include "base/lazy.hpp"
#include "eulerbsp/queries.hpp"
#include "geometry/search/nearest.hpp"

namespace eulerbsp {

class IndexedSurface {
 public:
  IndexedSurface(Mesh mesh, std::vector<FaceSource> sources);

  [[nodiscard]] const Mesh& mesh() const { return mesh_; }
  [[nodiscard]] const Box& bounds() const { return bounds_; }
  /// Bounds how far rounding has moved any point of the surface, with room for the roundings of a distance to it.
  [[nodiscard]] double rounding() const { return rounding_; }
  [[nodiscard]] const TriangleBvh& bvh() const;
  [[nodiscard]] const NearestFinder& finder() const;
  /// One vertex of each connected piece.
  [[nodiscard]] const std::vector<Vec3>& shell_points() const;
  [[nodiscard]] bool is_float32() const { return is_float32_; }
  /// Of the triangle in a slot of `bvh`.
  [[nodiscard]] FaceSource source(const TriangleBvh& own, std::uint32_t slot) const {
    return sources_[own.index_in_mesh(slot)];
  }

 private:
  Mesh mesh_;
  std::vector<FaceSource> sources_;
  Box bounds_;
  double rounding_ = 0;
  bool is_float32_;
  Lazy<TriangleBvh> bvh_;
  Lazy<NearestFinder> finder_;
  Lazy<std::vector<Vec3>> shell_points_;
};

/// The share of a query's progress that finding the surface takes.
inline constexpr double kShareOfSurface = 0.3;
const IndexedSurface& surface_for_query(const Solid& solid, const Progress& progress);

/// Throws InputError for a point that is out of range, or for more of them than a call can take.
void check_points(std::span<const Vec3> points);

}  // namespace eulerbsp
