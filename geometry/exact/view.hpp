// Exact plane geometry, in a view along one axis.
#pragma once

#include "geometry/exact/fixed_width.hpp"
#include "geometry/exact/plane.hpp"

namespace eulerbsp {

/// The two axes of a view along the third.
struct View {
  std::size_t across;
  std::size_t along;

  /// The view in which a triangle with this normal runs anticlockwise.
  static View of(const Vec3& normal) {
    const std::size_t up = dominant_axis(normal);
    return normal[up] > 0 ? View{(up + 1) % 3, (up + 2) % 3} : View{(up + 2) % 3, (up + 1) % 3};
  }
  [[nodiscard]] std::size_t up() const { return 3 - across - along; }
};

/// Twice the signed area of a triangle in a plane, from the differences of its corners as doubles give them. Each term
/// passes through four roundings: two differences, the product and the subtraction. The fifth covers the bound's own.
inline Estimate twice_area(double first_across, double first_along, double second_across, double second_along) {
  const double left = first_across * second_along;
  const double right = first_along * second_across;
  return {left - right, 5 * kRoundoff * (std::abs(left) + std::abs(right))};
}

inline Estimate twice_area(const View& view, const Vec3& a, const Vec3& b, const Vec3& c) {
  const Vec3 u = b - a;
  const Vec3 v = c - a;
  return twice_area(u[view.across], u[view.along], v[view.across], v[view.along]);
}

/// Exact: 1 for a left turn, -1 for a right turn, 0 on a line.
inline int turn(const View& view, const Vec3& a, const Vec3& b, const Vec3& c) {
  const auto seen = [&](const Vec3& p) { return Vec3{p[view.across], p[view.along], 0}; };
  const auto unfiltered = [&] { return sign_of(accurate_normal(seen(a), seen(b), seen(c)).z); };
  const Estimate area = twice_area(view, a, b, c);
  int sign = sign_of(area.value);
  if (!area.has_certain_sign() && area.error != 0) {
    const std::optional<Fine> volume = b == c ? Fine() : fixed_width_orientation(seen(a), seen(b), seen(c), {0, 0, 1});
    sign = volume ? sign_of(volume->high) : unfiltered();
  }
  EULERBSP_CHECK(sign == unfiltered());
  return sign;
}

/// The plane through an edge that is seen as a line.
inline Corners wall_on(const View& view, const Vec3& from, const Vec3& to) {
  Vec3 lifted = from;
  lifted[view.up()] = lifted[view.up()] == 0 ? 1 : 0;
  return {from, to, lifted};
}

/// The wall on the edge opposite a corner, with that corner above it. The triangle must have area in the view.
inline Plane inward_wall(const View& view, const Corners& c, std::size_t corner) {
  const Corners wall = wall_on(view, c[(corner + 1) % 3], c[(corner + 2) % 3]);
  const Plane plane = Plane::through(wall);
  return plane.side(c[corner]) > 0 ? plane : Plane::through(wall[0], wall[2], wall[1]);
}

}  // namespace eulerbsp
