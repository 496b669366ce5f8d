// A point of a ray that is defined by a plane: exact, though its place along the ray is seldom a double.
#pragma once

#include "geometry/exact/line.hpp"

namespace eulerbsp {

class RayPoint {
 public:
  static RayPoint origin() { return {Kind::kOrigin, {0, 0}}; }
  static RayPoint infinity() { return {Kind::kInfinity, {Box::kInfinity, 0}}; }
  /// The line must cross the plane.
  static RayPoint crossing(const Line& ray, const Plane& plane);

  /// Exact. At infinity it is the side on which the ray ends up.
  [[nodiscard]] int side(const Line& ray, const Plane& plane) const;
  /// At most its t.
  [[nodiscard]] double earliest() const { return t_.value - t_.error; }
  /// Its t as the nearest double, so that all planes through one point give the same number.
  [[nodiscard]] double rounded(const Line& ray) const;

 private:
  enum class Kind : std::uint8_t { kOrigin, kCrossing, kInfinity };

  RayPoint(Kind kind, const Estimate& t, const Plane& plane = {}) : kind_(kind), t_(t), plane_(plane) {}
  [[nodiscard]] int unfiltered_side(const Line& ray, const Plane& plane) const;

  Kind kind_;
  Estimate t_;
  Plane plane_;
};

}  // namespace eulerbsp
