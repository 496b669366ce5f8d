// The part of a solid within one convex cell, in rounded coordinates.
#pragma once

#include <functional>

#include "geometry/convex/rough_shape.hpp"

namespace eulerbsp {

/// Whether each point is in the solid or on it.
using InsideTest = std::function<std::vector<bool>(std::span<const Vec3>)>;

/// A plane with a unit normal. Points within `snap` of it count as on it, so that a nearly flat face is cut off whole.
struct CutPlane {
  Vec3 normal;
  double offset;
  double snap = 0;

  [[nodiscard]] double height(const Vec3& point) const { return dot(normal, point) - offset; }
};

struct ClippedSolid {
  std::vector<Corners> faces;  ///< Of the solid's surface.
  RoughShape cell;
  /// The cell's corners that are in the solid. With the faces' corners, they span the part's hull.
  std::vector<Vec3> inner_corners;
  /// Roughly, the parts of the cell's edges that are in the solid. A cut across one makes a new inner corner.
  std::vector<std::array<Vec3, 2>> inner_edges{};
  /// How far snapping may have left the solid outside that hull.
  double slack = 0;

  [[nodiscard]] std::array<ClippedSolid, 2> cut(const CutPlane& plane, const InsideTest& inside) const;
  /// Without repeats.
  [[nodiscard]] std::vector<Vec3> points() const;
};

}  // namespace eulerbsp
