#pragma once

#include "eulerbsp/shape.hpp"

namespace eulerbsp {

using ShapeOutlines = std::vector<ShapeOutline>;

/// No one shape, extrusion or offset has more triangles than this.
inline constexpr double kMostMadeTriangles = 20'000'000;
/// Throws InputError beyond that.
void check_triangles(double count);

struct ShapeState {
  ShapeOutlines outlines;
  std::vector<std::string> warnings{};

  /// The outlines must be as `Shape::outlines` describes them.
  static Shape make(ShapeOutlines outlines, std::vector<std::string> warnings = {});
};

/// Negative if it runs clockwise.
double area_within(const ShapeOutline& outline);
/// Of the x and y of some points. It is empty if they are in a line.
ShapeOutline flat_hull(std::vector<Vec3> points);

inline Vec3 lifted(const Vec2& point) { return {point[0], point[1], 0}; }
inline Vec2 flattened(const Vec3& point) { return {point.x, point.y}; }

}  // namespace eulerbsp
