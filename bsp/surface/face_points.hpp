// The points of one triangle where two of its lines meet, and exact predicates on them.
#pragma once

#include "bsp/refine/fragments/fragment.hpp"
#include "geometry/exact/view.hpp"
#include "geometry/polygons/constrained_triangulation.hpp"

namespace eulerbsp {

/// Numbers lines as PieceCorner does.
struct SurfaceLines {
  const Mesh& mesh;
  std::span<const Plane> walls;

  [[nodiscard]] Plane plane(std::uint32_t line) const {
    const std::size_t index = line - kFirstPlaneLine;
    return index < mesh.triangles.size() ? Plane::through(corners_of(mesh, index))
                                         : walls[index - mesh.triangles.size()];
  }
};

struct FacePoint {
  std::array<std::uint32_t, 2> lines;  ///< The lower first.
  /// Each coordinate is the double nearest to the true one, so one point has one value in whichever triangle it is
  /// found.
  Vec3 rounded;
  FineVec fine;
  Point2 seen;  ///< `rounded` in the view,
  double size;  ///< and the larger of those two magnitudes.

  /// Which of the triangle's, or 3 if it is none.
  [[nodiscard]] std::uint32_t corner() const { return lines[1] < kFirstPlaneLine ? 3 - lines[0] - lines[1] : 3; }
};

class FacePoints {
 public:
  FacePoints(const SurfaceLines& lines, std::uint32_t triangle);

  /// The triangle runs anticlockwise in it.
  [[nodiscard]] const View& view() const { return view_; }
  /// The lines must meet in one point, within the triangle.
  [[nodiscard]] FacePoint point(const std::array<std::uint32_t, 2>& lines) const;
  /// -1, 0 or 1: by the view's first axis, and then its second.
  [[nodiscard]] int compare(const FacePoint& a, const FacePoint& b) const;
  /// Zero where the rounded points cannot tell.
  [[nodiscard]] int clear_turn(const FacePoint& a, const FacePoint& b, const FacePoint& c) const;
  [[nodiscard]] int turn(const FacePoint& a, const FacePoint& b, const FacePoint& c) const;

 private:
  void place(FacePoint& point) const;
  [[nodiscard]] int unfiltered_order(const FacePoint& a, const FacePoint& b, std::size_t axis) const;
  [[nodiscard]] int unfiltered_turn(const FacePoint& a, const FacePoint& b, const FacePoint& c) const;

  const SurfaceLines& lines_;
  Corners corners_;
  Plane plane_;
  View view_;
};

}  // namespace eulerbsp
