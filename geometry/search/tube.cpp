#include "geometry/search/tube.hpp"

namespace eulerbsp {

Tube::Tube(const Mesh& mesh, std::span<const std::uint32_t> triangles, double reach) {
  Vec3 longest;
  for (const std::uint32_t triangle : triangles) {
    const Corners c = corners_of(mesh, triangle);
    for (const Vec3& edge : {c[1] - c[0], c[2] - c[1], c[0] - c[2]})
      longest = sum_norm(edge) > sum_norm(longest) ? edge : longest;
  }
  if (longest != Vec3{}) {
    axes_[0] = longest / length(longest);
    const Vec3 across = cross(axes_[0], kIdentity[(dominant_axis(longest) + 1) % 3]);
    axes_[1] = across / length(across);
    axes_[2] = cross(axes_[0], axes_[1]);
  }
  const Vec3 origin = corners_of(mesh, triangles[0])[0];
  Box extent;
  for (const std::uint32_t triangle : triangles) {
    for (const Vec3& corner : corners_of(mesh, triangle)) extent.include(axes_ * (corner - origin));
  }
  centre_ = origin + transposed(axes_) * extent.centre();
  // Reach is along each coordinate, and so up to the root of three times as far along a slanted axis.
  half_sizes_ = 0.5 * extent.size() + 2 * Vec3{reach, reach, reach};
}

bool Tube::may_meet(const Tube& other) const {
  // The axes are square to within a few roundings, and fewer than a hundred more follow. This allows 2^13.
  const double error =
      0x1p-40 * (sum_norm(centre_) + sum_norm(other.centre_) + sum_norm(half_sizes_) + sum_norm(other.half_sizes_));
  const auto separates = [&](const Vec3& direction) {
    return std::abs(dot(direction, centre_ - other.centre_)) >
           radius_along(direction) + other.radius_along(direction) + error;
  };
  return std::ranges::none_of(
      std::array{axes_[1], axes_[2], other.axes_[1], other.axes_[2], cross(axes_[0], other.axes_[0])}, separates);
}

}  // namespace eulerbsp
