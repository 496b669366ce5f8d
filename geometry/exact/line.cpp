#include "geometry/exact/line.hpp"

#include "geometry/exact/unbounded.hpp"

namespace eulerbsp {

int Line::unfiltered_side(const Vec3& a, const Vec3& b) const {
  using unbounded::difference;
  return unbounded::sign(
      unbounded::dot(unbounded::cross(difference(a, origin_), difference(b, origin_)), difference(direction_, {})));
}

int Line::perturbed_side(const Vec3& a, const Vec3& b) const {
  // The derivative of `passing` with respect to the origin.
  for (const auto& rate : unbounded::cross(unbounded::difference(a, b), unbounded::difference(direction_, {}))) {
    if (unbounded::sign(rate) != 0) return unbounded::sign(rate);
  }
  return 0;
}

double Line::meeting(const Corners& c) const {
  const Plane plane = Plane::through(c);
  const Estimate height = plane.estimate(origin_);
  if (height.error == 0) return 0;
  // The rate has the roundings of a plane's value, less one difference.
  const Estimate rate{dot(plane.normal, direction_), dot(plane.slack, absolute(direction_))};
  if (height.has_certain_sign() && std::abs(rate.value) > 2 * rate.error) {
    const double t = -height.value / rate.value;
    // The true rate is at least half of this one.
    const double error = 2 * (height.error + std::abs(t) * rate.error) / std::abs(rate.value);
    if (error <= 0x1p-43 * (std::abs(t) + max_norm(c[0] - origin_) / sum_norm(direction_))) return t;
  }
  return rounded_meeting(c);
}

namespace {

/// A quotient that is too small for a coordinate keeps its sign.
double rounded_parameter(const unbounded::Number& a, const unbounded::Number& b) {
  const double t = unbounded::nearest_quotient(a, b);
  return t != 0 ? t : unbounded::sign(a) * unbounded::sign(b) * kSmallestCoordinate / 2;
}

}  // namespace

double Line::rounded_meeting(const Corners& c) const {
  using unbounded::difference;
  const unbounded::Vector normal = unbounded::cross(difference(c[1], c[0]), difference(c[2], c[0]));
  return rounded_parameter(unbounded::dot(normal, difference(c[0], origin_)),
                           unbounded::dot(normal, difference(direction_, {})));
}

std::optional<std::array<double, 2>> Line::span_within(const Corners& c) const {
  using unbounded::difference;
  const Vec3 normal = Plane::through(c).normal;
  if (normal == Vec3{}) return std::nullopt;
  const std::size_t up = dominant_axis(normal);
  std::array span{-Box::kInfinity, Box::kInfinity};
  for (std::size_t k = 0; k < 3; ++k) {
    // Seen along `up`, the line is on the inner side of this edge where start + t rate has the normal's sign.
    const unbounded::Vector edge = difference(c[(k + 1) % 3], c[k]);
    const unbounded::Number start = unbounded::cross(edge, difference(origin_, c[k]))[up];
    const unbounded::Number rate = unbounded::cross(edge, difference(direction_, {}))[up];
    const int inward = unbounded::sign(rate) * sign_of(normal[up]);
    if (inward > 0) span[0] = std::max(span[0], rounded_parameter(-start, rate));
    if (inward < 0) span[1] = std::min(span[1], rounded_parameter(-start, rate));
    if (inward == 0 && unbounded::sign(start) == -sign_of(normal[up])) return std::nullopt;
  }
  return span[0] <= span[1] ? std::optional(span) : std::nullopt;
}

}  // namespace eulerbsp
