// A directed line against triangles. Every sign is exact, so triangles that share an edge agree about it.
#pragma once

#include "geometry/exact/plane.hpp"

namespace eulerbsp {

/// The points origin + t direction.
class Line {
 public:
  /// Both must be in the range of numeric.hpp.
  Line(const Vec3& origin, const Vec3& direction) : origin_(origin), direction_(direction) {}

  [[nodiscard]] const Vec3& origin() const { return origin_; }
  [[nodiscard]] const Vec3& direction() const { return direction_; }

  /// ((a - origin) x (b - origin)) . direction: on which hand the line passes the edge from a to b.
  [[nodiscard]] Estimate passing(const Vec3& a, const Vec3& b) const {
    // Each term passes through seven roundings: two differences, two products and three sums.
    return {dot(cross(a - origin_, b - origin_), direction_),
            8 * kRoundoff * dot(cross_magnitude(a - origin_, b - origin_), absolute(direction_))};
  }
  [[nodiscard]] int side(const Vec3& a, const Vec3& b) const {
    const Estimate value = passing(a, b);
    const int sign = value.has_certain_sign() || value.error == 0 ? sign_of(value.value) : unfiltered_side(a, b);
    EULERBSP_CHECK(sign == unfiltered_side(a, b));
    return sign;
  }
  /// Where `side` is zero, its sign once the origin has moved by (e, e^2, e^3). Zero only for a parallel edge.
  [[nodiscard]] int perturbed_side(const Vec3& a, const Vec3& b) const;

  /// The t at which it meets the triangle's plane, which it must cross. The sign is exact, and the error at most 2^-42
  /// of |t| plus the t that it takes to cover the distance from the origin to the first corner.
  [[nodiscard]] double meeting(const Corners& c) const;
  /// The same as the nearest double, so that all triangles through one point give the same number.
  [[nodiscard]] double rounded_meeting(const Corners& c) const;
  /// For a triangle in whose plane it lies: the first and last t in it, each as the nearest double.
  [[nodiscard]] std::optional<std::array<double, 2>> span_within(const Corners& c) const;

 private:
  [[nodiscard]] int unfiltered_side(const Vec3& a, const Vec3& b) const;

  Vec3 origin_;
  Vec3 direction_;
};

}  // namespace eulerbsp
