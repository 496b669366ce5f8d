#pragma once

#include "geometry/exact/plane.hpp"
#include "geometry/filter/row_kernels.hpp"

namespace eulerbsp {

/// Local coordinates in which a box fits the cube from -1 to 1, so that float32 keeps its digits wherever the box is.
class Frame {
 public:
  Frame() = default;
  explicit Frame(const Box& box)
      : origin_(flush_tiny(box.centre())),
        radius_(std::max({max_norm(box.high - origin_), max_norm(origin_ - box.low), kSmallestCoordinate})),
        scale_(1 / radius_) {}

  [[nodiscard]] const Vec3& origin() const { return origin_; }
  [[nodiscard]] double radius() const { return radius_; }
  [[nodiscard]] Vec3 local(const Vec3& world) const { return scale_ * (world - origin_); }
  [[nodiscard]] Vec3 world(const Vec3& local) const { return origin_ + radius_ * local; }
  [[nodiscard]] Float3 floats(const Vec3& world) const { return to_floats(local(world)); }
  /// For the approximation of a point that is known to be in the cube. Moving it there only takes it closer.
  [[nodiscard]] Float3 floats_within(const Vec3& world) const {
    const Vec3 p = local(world);
    const auto held = [](double c) { return static_cast<float>(std::min(std::max(c, -1.0), 1.0)); };
    return {held(p.x), held(p.y), held(p.z)};
  }

  /// A plane whose offset cannot be had accurately comes out as all zeros, which leaves every point undecided.
  [[nodiscard]] FloatPlane floats(const Plane& plane) const {
    const double unit = 1 / sum_norm(plane.normal);
    const Estimate f = plane.estimate(origin_);
    // Half of one of the units that kFloatError counts in. The normal's own error, 2^-28, takes a sixteenth more.
    if (!(f.error * unit * scale_ < 0x1p-25)) return {};
    // Beyond 1 the plane misses the cube, and any such offset gives the same sides.
    return {to_floats(unit * plane.normal), static_cast<float>(std::clamp(-f.value * unit * scale_, -2.0, 2.0))};
  }

  /// Two planes that meet in the line through two points, up to rounding far below kFloatError.
  [[nodiscard]] std::array<FloatPlane, 2> planes_along(const Vec3& from, const Vec3& to) const {
    const Vec3 start =
        std::min(local(from), local(to), [](const Vec3& a, const Vec3& b) { return max_norm(a) < max_norm(b); });
    // The offset passes through some ten roundings of a number this large: 2^-29 in all, a thirtieth of a unit of
    // kFloatError.
    constexpr double kFarthestAccurate = 0x1p20;
    const Vec3 direction = to - from;
    if (max_norm(start) > kFarthestAccurate || direction == Vec3{}) return {};
    const std::size_t longest = dominant_axis(direction);
    const auto containing = [&](std::size_t axis) {
      const Vec3 normal = cross(direction, kIdentity[axis % 3]);
      const Vec3 unit = normal / sum_norm(normal);
      return FloatPlane{to_floats(unit), static_cast<float>(dot(unit, start))};
    };
    return {containing(longest + 1), containing(longest + 2)};
  }

  /// A box that holds every point which has rounded into this one.
  [[nodiscard]] Box world_box(const Extents& box) const {
    const double doubt = radius_ * kFloatError + 2 * kRoundoff * max_norm(origin_);
    const Vec3 all{doubt, doubt, doubt};
    const auto at = [&](const Float3& p) { return world(Vec3{p[0], p[1], p[2]}); };
    return {at(box.low) - all, at(box.high) + all};
  }

  /// The margin for points whose positions are only known to `error`. They must be in the cube, where no value
  /// reaches the largest margin.
  [[nodiscard]] float margin(double error) const {
    // The normal's sum norm is 1, so a value moves as far as a coordinate. A hundredth covers the roundings.
    return kFloatError + static_cast<float>(std::min(1.01 * error * scale_, 8.0));
  }

 private:
  Vec3 origin_;
  double radius_ = 1;
  double scale_ = 1;
};

}  // namespace eulerbsp
