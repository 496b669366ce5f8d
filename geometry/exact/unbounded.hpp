// Arithmetic without rounding, the last resort of every predicate. CGAL is slow to compile: include this from few
// source files, and from no header.
#pragma once

#include <CGAL/Mpzf.h>

#include <array>

#include "geometry/exact/plane.hpp"

namespace eulerbsp::unbounded {

using Number = CGAL::Mpzf;
using Vector = std::array<Number, 3>;

inline Vector difference(const Vec3& a, const Vec3& b) {
  return {Number(a.x) - Number(b.x), Number(a.y) - Number(b.y), Number(a.z) - Number(b.z)};
}

inline Number dot(const Vector& a, const Vector& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

inline Vector cross(const Vector& a, const Vector& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline Vector normal_of(const Plane& plane) {
  if (!plane.through_points) return {Number(plane.normal.x), Number(plane.normal.y), Number(plane.normal.z)};
  return cross(difference(plane.second, plane.origin), difference(plane.third, plane.origin));
}

/// A plane's values at a triangle's corners: its line, in barycentric coordinates.
inline Vector values_at(const Plane& plane, const Corners& c) {
  const Vector normal = normal_of(plane);
  const auto at = [&](const Vec3& x) { return dot(normal, difference(x, plane.origin)); };
  return {at(c[0]), at(c[1]), at(c[2])};
}

/// By Cramer's rule, three planes meet at base + numerator / denominator.
struct Meeting {
  Vector numerator;
  Number denominator;
};

inline Meeting meet(const std::array<const Plane*, 3>& planes, const Vec3& base) {
  const std::array normals{normal_of(*planes[0]), normal_of(*planes[1]), normal_of(*planes[2])};
  Meeting result{difference({}, {}), 0};
  for (std::size_t i = 0; i < 3; ++i) {
    const Vector column = cross(normals[(i + 1) % 3], normals[(i + 2) % 3]);
    const Number height = dot(normals[i], difference(planes[i]->origin, base));
    for (std::size_t axis = 0; axis < 3; ++axis) result.numerator[axis] += height * column[axis];
    if (i == 0) result.denominator = dot(normals[0], column);
  }
  return result;
}

inline int sign(const Number& value) { return static_cast<int>(value.sign()); }

/// Within 8 u of a / b, even where neither fits a double. `to_double` rounds the two leading limbs and their sum, which
/// is 3 u at most for each number, and the division adds one.
inline double quotient(Number a, Number b) {
  for (double size = 0; sign(b) != 0 && ((size = std::abs(b.to_double())) < 0x1p-300 || size > 0x1p300);) {
    const Number scale(size < 1 ? 0x1p256 : 0x1p-256);
    a = a * scale;
    b = b * scale;
  }
  return a.to_double() / b.to_double();
}

/// The double nearest to a / b, the higher one in a tie. Zero if that is below the range of coordinates.
inline double nearest_quotient(const Number& a, const Number& b) {
  double guess = quotient(a, b);
  if (std::abs(guess) < kSmallestCoordinate / 2) return 0;
  guess += quotient(a - Number(guess) * b, b);
  const auto is_below_middle = [&](double low, double high) {
    return sign(a + a - (Number(low) + Number(high)) * b) * sign(b) < 0;
  };
  // The corrected guess is at most one step off.
  const double lower = std::nextafter(guess, -Box::kInfinity);
  const double higher = std::nextafter(guess, Box::kInfinity);
  return is_below_middle(lower, guess) ? lower : (is_below_middle(guess, higher) ? guess : higher);
}

}  // namespace eulerbsp::unbounded
