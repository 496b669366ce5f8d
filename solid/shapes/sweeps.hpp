// Solids from flat shapes. Sides are cut into triangles as OpenSCAD cuts them.
#pragma once

#include "solid/shapes/shape_state.hpp"

namespace eulerbsp {

/// A shape's anticlockwise triangles, and the edges of its outlines, with the shape on the left.
struct FlatProfile {
  Mesh mesh;
  std::vector<std::array<std::uint32_t, 2>> edges;
  std::vector<bool> is_of_hole;  ///< For each edge.

  explicit FlatProfile(const ShapeOutlines& outlines);
};

struct LinearSweep {
  Vec3 start;
  Vec3 travel;
  double twist = 0;  ///< Anticlockwise, in degrees.
  Vec2 scale{1, 1};
  double slices = 1;  ///< Only a warped sweep has more than one.

  [[nodiscard]] bool is_warped() const { return twist != 0 || scale[0] != scale[1]; }
  /// Where a point of the shape is, this share of the way along, less the travel.
  [[nodiscard]] Vec3 turned(const Vec3& point, double share) const;
};

Solid extrusion(const Shape& shape, const LinearSweep& sweep);
/// In degrees from the x axis. Throws InputError if the shape lies on both sides of the y axis.
Solid revolution(const Shape& shape, double start, double angle, double steps);

/// These cut an outline's edges into equal pieces, by the greatest length that each edge has on its way.
ShapeOutline divided_by_length(const ShapeOutline& outline, const LinearSweep& sweep, double longest);
/// Edges that are alike are treated alike, so it may get fewer pieces.
ShapeOutline divided_by_count(const ShapeOutline& outline, const LinearSweep& sweep, double pieces);

}  // namespace eulerbsp
