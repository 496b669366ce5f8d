#include "bsp/surface/exact_point.hpp"

#include <mutex>

#include "geometry/exact/unbounded.hpp"

namespace eulerbsp {

using unbounded::Number;

/// The point is numerator / weight, and the weight is positive.
struct ExactPoint::Coordinates {
  unbounded::Vector numerator;
  Number weight;

  static Coordinates normalised(const unbounded::Vector& numerator, const Number& weight) {
    if (unbounded::sign(weight) > 0) return {numerator, weight};
    return {{-numerator[0], -numerator[1], -numerator[2]}, -weight};
  }
};

struct ExactPoint::Definition {
  Vec3 from;
  Vec3 to;
  Corners plane;
  std::vector<ExactPoint> averaged{};
  std::once_flag once{};
  std::unique_ptr<Coordinates> known{};
};

namespace {

/// Keeps products of errors clear of underflow.
constexpr double kFloor = 1e-140;

Number height(const Plane& plane, const unbounded::Vector& normal, const Vec3& point) {
  return unbounded::dot(normal, unbounded::difference(point, plane.origin));
}

}  // namespace

ExactPoint ExactPoint::on_edge(const Vec3& from, const Vec3& to, const Corners& plane) {
  const Plane cutter = Plane::through(plane);
  const double near = std::abs(cutter.accurate_value(from));
  const double far = std::abs(cutter.accurate_value(to));
  ExactPoint point;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    // A coordinate that the edge or the plane holds fixed is exact, so that faces along the axes stay flat.
    if (from[axis] == to[axis] || (plane[0][axis] == plane[1][axis] && plane[0][axis] == plane[2][axis])) {
      point.rounded_[axis] = from[axis] == to[axis] ? from[axis] : plane[0][axis];
      continue;
    }
    point.rounded_[axis] = (far * from[axis] + near * to[axis]) / (near + far);
    point.error_[axis] = Plane::kAccurate * std::abs(to[axis] - from[axis]) +
                         5 * kRoundoff * std::max(std::abs(from[axis]), std::abs(to[axis]));
  }
  if (point.error_ != Vec3{}) point.definition_ = std::make_shared<Definition>(from, to, plane);
  return point;
}

ExactPoint ExactPoint::of_planes(const std::array<Corners, 3>& planes) {
  const std::array p{Plane::through(planes[0]), Plane::through(planes[1]), Plane::through(planes[2])};
  const auto [numerator, weight] = unbounded::meet({&p[0], &p[1], &p[2]}, {});
  ExactPoint point;
  point.definition_ = std::make_shared<Definition>();
  point.definition_->known = std::make_unique<Coordinates>(Coordinates::normalised(numerator, weight));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    // One correction makes a coordinate that is a double come out as that double.
    const double first = unbounded::quotient(numerator[axis], weight);
    point.rounded_[axis] = first + unbounded::quotient(numerator[axis] - Number(first) * weight, weight);
    point.error_[axis] = 2 * kRoundoff * std::abs(first) + kFloor;
  }
  return point;
}

ExactPoint ExactPoint::centroid(const std::array<ExactPoint, 3>& corners) {
  ExactPoint point;
  for (const ExactPoint& corner : corners) {
    point.rounded_ += corner.rounded_ / 3;
    point.error_ += corner.error_ + 2 * kRoundoff * absolute(corner.rounded_) + Vec3{kFloor, kFloor, kFloor};
  }
  point.definition_ = std::make_shared<Definition>();
  point.definition_->averaged.assign(corners.begin(), corners.end());
  return point;
}

// NOLINTNEXTLINE(misc-no-recursion): a centroid's corners are not centroids.
ExactPoint::Coordinates ExactPoint::coordinates() const {
  if (!definition_) return {unbounded::difference(rounded_, {}), 1};
  Definition& d = *definition_;
  if (!d.averaged.empty()) {
    Coordinates sum{unbounded::difference({}, {}), 1};
    for (const ExactPoint& corner : d.averaged) {
      const Coordinates c = corner.coordinates();
      for (std::size_t axis = 0; axis < 3; ++axis)
        sum.numerator[axis] = sum.numerator[axis] * c.weight + c.numerator[axis] * sum.weight;
      sum.weight = sum.weight * c.weight;
    }
    return {sum.numerator, sum.weight * Number(3)};
  }
  std::call_once(d.once, [&] {
    if (d.known) return;
    const Plane plane = Plane::through(d.plane);
    const unbounded::Vector normal = unbounded::normal_of(plane);
    const Number near = height(plane, normal, d.from);
    const Number far = height(plane, normal, d.to);
    const auto mix = [&](std::size_t axis) { return near * Number(d.to[axis]) - far * Number(d.from[axis]); };
    d.known = std::make_unique<Coordinates>(Coordinates::normalised({mix(0), mix(1), mix(2)}, near - far));
  });
  return *d.known;
}

int ExactPoint::side_of(const Plane& plane) const {
  if (!definition_) return plane.side(rounded_);
  const Estimate f = plane.estimate(rounded_, max_norm(error_));
  if (f.has_certain_sign()) return sign_of(f.value);
  const Coordinates c = coordinates();
  const unbounded::Vector normal = unbounded::normal_of(plane);
  return unbounded::sign(unbounded::dot(normal, c.numerator) + height(plane, normal, {}) * c.weight);
}

int turn(const View& view, const ExactPoint& a, const ExactPoint& b, const ExactPoint& c) {
  const auto leg = [&](const ExactPoint& p, std::size_t axis) {
    const double value = p.rounded_[axis] - a.rounded_[axis];
    return Estimate{value, p.error_[axis] + a.error_[axis] + 2 * kRoundoff * std::abs(value)};
  };
  const auto product = [](const Estimate& u, const Estimate& v) {
    return Estimate{u.value * v.value,
                    1.5 * (u.error * std::abs(v.value) + v.error * std::abs(u.value) + u.error * v.error)};
  };
  const Estimate first = product(leg(b, view.across), leg(c, view.along));
  const Estimate second = product(leg(b, view.along), leg(c, view.across));
  const Estimate area{first.value - second.value, first.error + second.error};
  if (area.has_certain_sign() || area.error == 0) return sign_of(area.value);

  const auto row = [&](const ExactPoint& p) {
    ExactPoint::Coordinates exact = p.coordinates();
    return unbounded::Vector{std::move(exact.numerator[view.across]), std::move(exact.numerator[view.along]),
                             std::move(exact.weight)};
  };
  return unbounded::sign(unbounded::dot(row(a), unbounded::cross(row(b), row(c))));
}

bool coincide(const ExactPoint& a, const ExactPoint& b) {
  if (!a.definition_ && !b.definition_) return a.rounded_ == b.rounded_;
  if (a.definition_ == b.definition_) return true;
  const ExactPoint::Coordinates p = a.coordinates();
  const ExactPoint::Coordinates q = b.coordinates();
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (unbounded::sign(p.numerator[axis] * q.weight - q.numerator[axis] * p.weight) != 0) return false;
  }
  return true;
}

}  // namespace eulerbsp
