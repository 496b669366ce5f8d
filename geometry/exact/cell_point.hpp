// A corner of a cell: the point where three planes meet. It is defined by the planes and only approximated by numbers.
#pragma once

#include <span>

#include "mesh/exact/plane.hpp"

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
    const Vec3 offset = (rounded - plane.origin) + remainder;
    return {dot(plane.normal, offset),
            1.25 * dot(plane.slack, absolute(offset)) + 1.01 * error * sum_norm(plane.normal)};
  }
};

/// The exact side of a point whose height is too small to tell.
int close_side(const CellPoint& point, const Plane& plane, std::span<const Plane> planes);

/// The point of three independent planes, to within `tolerance`. The nearer `guess` is, the cheaper that is.
CellPoint intersect(std::span<const Plane> planes, const std::array<std::uint32_t, 3>& chosen, const Vec3& guess,
                    double tolerance);

}  // namespace eulerbsp
