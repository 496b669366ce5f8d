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
