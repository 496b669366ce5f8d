#include "geometry/exact/ray_point.hpp"

#include "geometry/exact/unbounded.hpp"

namespace eulerbsp {
namespace {

/// How fast a plane's value grows with t. It has the roundings of that value, less one difference.
Estimate rate_along(const Line& ray, const Plane& plane) {
  return {dot(plane.normal, ray.direction()), dot(plane.slack, absolute(ray.direction()))};
}

/// A plane's value along the ray is start + t rate.
struct ExactProfile {
  unbounded::Number start;
  unbounded::Number rate;

  ExactProfile(const Line& ray, const Plane& plane) {
    const unbounded::Vector normal = unbounded::normal_of(plane);
    start = unbounded::dot(normal, unbounded::difference(ray.origin(), plane.origin));
    rate = unbounded::dot(normal, unbounded::difference(ray.direction(), {}));
  }
};

}  // namespace

RayPoint RayPoint::crossing(const Line& ray, const Plane& plane) {
  const Estimate height = plane.estimate(ray.origin());
  const Estimate rate = rate_along(ray, plane);
  RayPoint point(Kind::kCrossing, {}, plane);
  if (std::abs(rate.value) > 2 * rate.error) {
    // The true rate is at least half of this one. Each error is at least 8 u of its value, which covers the division.
    const double t = -height.value / rate.value;
    point.t_ = {t, 2.5 * (height.error + std::abs(t) * rate.error) / std::abs(rate.value)};
  } else {
    const double t = point.rounded(ray);
    point.t_ = {t, 2 * kRoundoff * std::abs(t) + kSmallestCoordinate};
  }
  return point;
}

int RayPoint::side(const Line& ray, const Plane& plane) const {
  if (kind_ == Kind::kOrigin) return plane.side(ray.origin());
  const Estimate rate = rate_along(ray, plane);
  Estimate value = rate;
  if (kind_ == Kind::kCrossing) {
    // The errors of the three factors, to first and second order. Those of the height and the rate have 1 u to spare
    // each, and the quarter more covers the product, the sum and this bound's own roundings.
    const Estimate height = plane.estimate(ray.origin());
    value = {height.value + t_.value * rate.value,
             1.25 * (height.error + std::abs(t_.value) * rate.error + t_.error * (std::abs(rate.value) + rate.error)) +
                 1e-290};
  }
  if (!value.has_certain_sign()) return unfiltered_side(ray, plane);
  EULERBSP_CHECK(sign_of(value.value) == unfiltered_side(ray, plane));
  return sign_of(value.value);
}

int RayPoint::unfiltered_side(const Line& ray, const Plane& plane) const {
  const ExactProfile other(ray, plane);
  if (kind_ == Kind::kInfinity) return unbounded::sign(unbounded::sign(other.rate) != 0 ? other.rate : other.start);
  const ExactProfile own(ray, plane_);
  return unbounded::sign(other.start * own.rate - own.start * other.rate) * unbounded::sign(own.rate);
}

double RayPoint::rounded(const Line& ray) const {
  if (kind_ != Kind::kCrossing) return t_.value;
  const ExactProfile own(ray, plane_);
  const double t = unbounded::nearest_quotient(-own.start, own.rate);
  // A quotient that is too small for a coordinate keeps its sign.
  return t != 0 ? t : -unbounded::sign(own.start) * unbounded::sign(own.rate) * kSmallestCoordinate / 2;
}

}  // namespace eulerbsp
