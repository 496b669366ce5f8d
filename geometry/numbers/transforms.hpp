#pragma once

#include <numbers>
#include <optional>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

inline Affine translation(const Vec3& offset) { return {kIdentity, offset}; }

inline Affine scaling(const Vec3& factors) { return {{{{factors.x, 0, 0}, {0, factors.y, 0}, {0, 0, factors.z}}}, {}}; }

/// In the plane through the origin that has this normal.
inline Affine reflection(const Vec3& normal) {
  Affine map;
  for (std::size_t i = 0; i < 3; ++i) map.linear[i] = map.linear[i] - (2 * normal[i] / dot(normal, normal)) * normal;
  return map;
}

/// The factor by which a map makes areas grow, if that is the same in every plane.
std::optional<double> uniform_area_ratio(const Matrix3& linear);

/// Cosine and sine. They are exact at right angles, so that faces turned by them stay exactly coplanar.
inline std::array<double, 2> on_circle(double degrees) {
  int quarters = 0;
  const double rest = std::remquo(degrees, 90.0, &quarters) * (std::numbers::pi / 180);
  std::array point{std::cos(rest), std::sin(rest)};
  for (int i = 0; i < (quarters & 3); ++i) point = {0 - point[1], point[0]};
  return point;
}

/// Anticlockwise, seen from the tip of `axis`.
inline Affine rotation(const Vec3& axis, double degrees) {
  const Vec3 unit = axis / length(axis);
  const auto [cosine, sine] = on_circle(degrees);
  Matrix3 columns = kIdentity;
  for (Vec3& v : columns) {
    const Vec3 along = dot(unit, v) * unit;
    v = along + cosine * (v - along) + sine * cross(unit, v);
  }
  return {transposed(columns), {}};
}

}  // namespace eulerbsp
