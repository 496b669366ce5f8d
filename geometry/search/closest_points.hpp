// Closest points of segments and triangles, in doubles. They are within 3e-14 of the largest coordinate.
#pragma once

#include "geometry/exact/plane.hpp"

namespace eulerbsp {

inline double squared_length(const Vec3& v) { return dot(v, v); }

/// Accurate to 70 u, however thin the triangle is. Zero if it has no area.
Vec3 unit_normal(const Corners& c);

inline Vec3 closest_on_segment(const Vec3& a, const Vec3& b, const Vec3& point) {
  const Vec3 along = b - a;
  const double reach = dot(point - a, along);
  if (reach <= 0) return a;
  const double whole = squared_length(along);
  return reach >= whole ? b : a + reach / whole * along;
}

/// `normal` is the triangle's `unit_normal`.
inline Vec3 closest_on_triangle(const Corners& c, const Vec3& normal, const Vec3& point) {
  Vec3 best;
  double least = Box::kInfinity;
  for (std::size_t k = 0; k < 3; ++k) {
    const Vec3& from = c[k];
    const Vec3& to = c[k == 2 ? 0 : k + 1];
    if (dot(cross(to - from, point - from), normal) > 0) continue;
    const Vec3 candidate = closest_on_segment(from, to, point);
    if (const double gap = squared_length(candidate - point); gap < least) {
      least = gap;
      best = candidate;
    }
  }
  if (least < Box::kInfinity) return best;
  // Beyond the tip of a needle, rounding can pass all three edges. The triangle's box stops that.
  const Vec3 foot = point - dot(point - c[0], normal) * normal;
  const Box box = bounds_of(c);
  return {std::clamp(foot.x, box.low.x, box.high.x), std::clamp(foot.y, box.low.y, box.high.y),
          std::clamp(foot.z, box.low.z, box.high.z)};
}

struct TriangleGap {
  double distance = Box::kInfinity;
  std::array<Vec3, 2> points{};  ///< On the first triangle and on the second.
  /// An edge of one passes through the other, with both ends and the other's edges all further than the margin away.
  bool is_pierced = false;
};

TriangleGap gap_between(const Corners& first, const Corners& second, double margin);

}  // namespace eulerbsp
