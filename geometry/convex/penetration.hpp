// How the convex hulls of two sets of points meet, in rounded arithmetic. Neither hull is built.
#pragma once

#include "geometry/convex/convex_hull.hpp"

namespace eulerbsp {

Vec3 furthest_along(std::span<const Vec3> points, const Vec3& direction);
/// The largest value of direction . x.
double reach_along(std::span<const Vec3> points, const Vec3& direction);

/// Whether they are nearer than a positive margin, by the search of Gilbert, Johnson and Keerthi.
bool hulls_are_within(std::span<const Vec3> a, std::span<const Vec3> b, double margin);

struct Penetration {
  Vec3 normal;   ///< A unit vector, from the first into the second.
  double depth;  ///< How far they overlap along it. It is negative if they are apart.
};

/// Along a direction in which they overlap least, to within the tolerance.
Penetration least_penetration(std::span<const Vec3> a, std::span<const Vec3> b, double tolerance);

}  // namespace eulerbsp
