// A corner of a cell: the point where three planes meet. It is defined by the planes and only approximated by numbers.
#pragma once

#include <span>

#include "geometry/exact/plane.hpp"

namespace eulerbsp {

struct CellPoint {
  /// The position is `rounded + remainder`, so that small cells far from the origin keep their digits.
  Vec3 rounded;
  Vec3 remainder;
  double error = 0;  ///< Bound on each coordinate. Zero means that `rounded` is the point.
  std::array<std::uint32_t, 3> planes{};

  [[nodiscard]] Vec3 offset_from(const CellPoint& other) const {
    return (rounded - other.rounded) + (remainder - other.remainder);
  }

  [[nodiscard]] Estimate height_over(const Plane& plane) const {
    // The offset has one rounding more than the slack counts, of its nine or eight. What the first rounding takes from
    // the remainder is in `error`. The rest is as in Plane::estimate.
    const Vec3 offset = (rounded - plane.origin) + remainder;
    return {dot(plane.normal, offset),
            1.25 * dot(plane.slack, absolute(offset)) + 1.01 * error * sum_norm(plane.normal)};
  }
};

/// The exact side of a point, without its filter.
int close_side(const CellPoint& point, const Plane& plane, std::span<const Plane> planes);

/// The point of three independent planes, to within `tolerance`. The nearer `guess` is, the cheaper that is.
CellPoint intersect(std::span<const Plane> planes, const std::array<std::uint32_t, 3>& chosen, const Vec3& guess,
                    double tolerance);

}  // namespace eulerbsp
