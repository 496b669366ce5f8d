#include "physics/hulls/point_spread.hpp"

#include <algorithm>
#include <utility>

#include "inertia/moments.hpp"

namespace eulerbsp {

std::pair<Vec3, Matrix3> middle_and_axes(std::span<const Vec3> points) {
  Moments spread;
  for (const Vec3& point : points) {
    const Vec3 p = point - points[0];
    spread += Moments::from(1, p, {p.x * p, p.y * p, p.z * p});
  }
  const Vec3 shift = spread.first() / spread.mass();
  return {points[0] + shift, eigen_system(spread.about(shift).second()).vectors};
}

std::vector<Vec3> thickened(std::vector<Vec3> points, double thinnest) {
  for (const Vec3& axis : middle_and_axes(points).second) {
    const auto [low, high] = std::ranges::minmax(points, {}, [&](const Vec3& p) { return dot(axis, p); });
    const double missing = thinnest - dot(axis, high - low);
    if (missing <= 0) continue;
    for (const Vec3& point : std::exchange(points, {}))
      points.insert(points.end(), {point - missing / 2 * axis, point + missing / 2 * axis});
  }
  return points;
}

}  // namespace eulerbsp
