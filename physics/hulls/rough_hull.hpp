// A convex hull from the inside, in some tens of microseconds. It rates cuts, and no output is made of it.
#pragma once

#include <span>

#include "geometry/convex/convex_hull.hpp"

namespace eulerbsp {

struct RoughHull {
  /// Empty if the points lie in one plane.
  std::vector<ConvexHull::Wall> walls;
  double volume = 0;

  /// Takes the point that sticks out most, until none does by more than the tolerance or there are enough.
  RoughHull(std::span<const Vec3> points, double tolerance, std::size_t most_vertices);
};

/// How far a ray from inside goes before it passes one of the walls.
double length_within(std::span<const ConvexHull::Wall> walls, const Vec3& from, const Vec3& direction);

}  // namespace eulerbsp
