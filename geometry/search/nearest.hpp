// The nearest point of a set of triangles.
#pragma once

#include "geometry/search/closest_points.hpp"
#include "geometry/search/triangle_bvh.hpp"

namespace eulerbsp {

struct Nearest {
  double distance = Box::kInfinity;
  Vec3 point{};
  std::uint32_t slot = kNoIndex;
};

class NearestFinder {
 public:
  /// The hierarchy must outlive this.
  explicit NearestFinder(const TriangleBvh& bvh);

  /// Of equally near triangles it is the one in the lowest slot. A hint, the slot of a nearby point's answer, only
  /// makes it quicker.
  [[nodiscard]] Nearest find(const Vec3& point, std::uint32_t hint = kNoIndex) const;
  [[nodiscard]] Vec3 closest_on(std::uint32_t slot, const Vec3& point) const {
    return closest_on_triangle(bvh_.triangles()[slot], normals_[slot], point);
  }
  [[nodiscard]] const Corners& triangle(std::uint32_t slot) const { return bvh_.triangles()[slot]; }
  [[nodiscard]] const Vec3& normal(std::uint32_t slot) const { return normals_[slot]; }

 private:
  /// Each triangle's plane and the three walls on its edges, as a unit normal and an offset in the frame. A point's
  /// height and its worst wall bound its distance from below, far more tightly than a box does.
  struct alignas(64) Prisms {
    Lanes planes[4][4];
  };

  const TriangleBvh& bvh_;
  std::vector<Vec3> normals_;
  std::vector<Prisms> prisms_;  ///< For each leaf.
};

}  // namespace eulerbsp
