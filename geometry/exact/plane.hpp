// Planes defined exactly by stored doubles, and the exact side of a point.
//
// Error bounds, here and in every filter, count roundings. A sum of terms that each pass through k of them is within
// k u (1 + 2^-48) of the sum of their magnitudes, with u = kRoundoff. Each bound takes at least one u more, which
// covers that factor and the roundings of the bound itself.
#pragma once

#include <optional>

#include "base/check.hpp"
#include "geometry/exact/fine.hpp"

namespace eulerbsp {

inline constexpr std::size_t kBelow = 0;
inline constexpr std::size_t kAbove = 1;
inline constexpr int sign_of_side(std::size_t side) { return side == kAbove ? 1 : -1; }

/// A computed number and a bound on its distance from the true one.
struct Estimate {
  double value;
  double error;

  [[nodiscard]] bool has_certain_sign() const { return std::abs(value) > error; }
};

/// The zero set of f(x) = n . (x - origin). Either n is `normal`, or it is the exact cross product
/// (second - origin) x (third - origin), which `normal` approximates to 2^-28 of its length.
struct Plane {
  Vec3 origin;
  Vec3 normal;
  Vec3 slack;  ///< The computed f(x) is within slack . |x - origin| of the true one.
  Vec3 second;
  Vec3 third;
  bool through_points = false;

  static Plane from_normal(const Vec3& origin, const Vec3& normal) {
    // Each term of f passes through four roundings: a difference, a product and two sums.
    return {origin, normal, 8 * kRoundoff * absolute(normal), origin, origin, false};
  }
  static Plane through(const Vec3& a, const Vec3& b, const Vec3& c);
  static Plane through(const Corners& c) { return through(c[0], c[1], c[2]); }

  /// True, exactly, if the three points lie on one line.
  [[nodiscard]] bool is_degenerate() const { return normal == Vec3{}; }

  [[nodiscard]] Estimate estimate(const Vec3& x) const {
    const Vec3 offset = x - origin;
    return {dot(normal, offset), dot(slack, absolute(offset))};
  }

  /// For a true point within `radius` of x in each coordinate.
  [[nodiscard]] Estimate estimate(const Vec3& x, double radius) const {
    const Estimate at_x = estimate(x);
    // The true f moves by at most radius times the true normal's sum norm, which is within 2^-27 of this one's.
    return {at_x.value, at_x.error + 1.01 * radius * sum_norm(normal)};
  }

  /// f(x) with the exact sign and a relative error of at most `kAccurate`.
  [[nodiscard]] double accurate_value(const Vec3& x) const;
  /// An error-free sum is rounded to within 1.1 u, and an unbounded number to within 3 u: see plane.cpp, unbounded.hpp.
  static constexpr double kAccurate = 8 * kRoundoff;
  /// f(x) to about 104 bits. For a plane through points the error is relative, and zero only for a value of zero.
  [[nodiscard]] Fine fine_value(const Vec3& x) const;

  /// The exact sign of f(x): 1 above, -1 below, 0 on. The coordinates must be in the range of numeric.hpp.
  [[nodiscard]] int side(const Vec3& x) const {
    const Estimate f = estimate(x);
    const int result = f.has_certain_sign() ? sign_of(f.value) : (f.error == 0 ? 0 : close_side(x));
    EULERBSP_CHECK(result == unfiltered_side(x));
    return result;
  }
  /// The same in unbounded numbers alone, for any finite point.
  [[nodiscard]] int unfiltered_side(const Vec3& x) const;

 private:
  [[nodiscard]] int close_side(const Vec3& x) const;
};

/// (b - a) x (c - a), with each component computed exactly and then rounded.
Vec3 accurate_normal(const Vec3& a, const Vec3& b, const Vec3& c);

inline Plane Plane::through(const Vec3& a, const Vec3& b, const Vec3& c) {
  Vec3 normal = cross(b - a, c - a);
  Vec3 magnitude = cross_magnitude(b - a, c - a);
  // A component is within 4 u = 2^-51 of its magnitude, so otherwise within 2^-31 of the largest component.
  if (max_norm(normal) < 0x1p-20 * max_norm(magnitude)) [[unlikely]] {
    normal = accurate_normal(a, b, c);
    magnitude = absolute(normal);
  }
  // Each term of f passes through eight roundings: three differences, two products and three sums.
  return {a, normal, 9 * kRoundoff * magnitude, b, c, true};
}

inline bool has_no_area(const Corners& c) {
  // One component of the normal is nearly always enough. Equal true products differ by 6 u at most once computed.
  const double left = (c[1].x - c[0].x) * (c[2].y - c[0].y);
  const double right = (c[1].y - c[0].y) * (c[2].x - c[0].x);
  return std::abs(left - right) <= 0x1p-20 * std::abs(left) && Plane::through(c).is_degenerate();
}

/// How the winding number changes from `from` to `to` because of one triangle: -1, 0 or 1. Empty if the segment
/// grazes the triangle or ends on it.
std::optional<int> winding_change(const Corners& triangle, const Vec3& from, const Vec3& to);

}  // namespace eulerbsp
