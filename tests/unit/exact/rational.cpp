#include "tests/unit/exact/rational.hpp"

#include "base/vector_target.hpp"

namespace eulerbsp::test {

RationalVec exactly(const Vec3& v) { return {Rational(v.x), Rational(v.y), Rational(v.z)}; }
RationalVec operator-(const RationalVec& a, const RationalVec& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
Rational inner(const RationalVec& a, const RationalVec& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
RationalVec outer(const RationalVec& a, const RationalVec& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

RationalVec normal_of(const Plane& plane) {
  if (!plane.through_points) return exactly(plane.normal);
  return outer(exactly(plane.second) - exactly(plane.origin), exactly(plane.third) - exactly(plane.origin));
}

Rational value_of(const Plane& plane, const RationalVec& point) {
  return inner(normal_of(plane), point - exactly(plane.origin));
}

RationalVec meeting_of(const Plane& a, const Plane& b, const Plane& c) {
  // From a's origin within a to b, and then along both to c.
  const RationalVec along = outer(normal_of(a), normal_of(b));
  const RationalVec start = exactly(a.origin);
  const RationalVec on_both = crossing_of(start, start - outer(along, normal_of(a)), b);
  return crossing_of(on_both, on_both - along, c);
}

RationalVec crossing_of(const RationalVec& from, const RationalVec& to, const Plane& plane) {
  const Rational share = value_of(plane, from) / (value_of(plane, from) - value_of(plane, to));
  const RationalVec back = from - to;
  return from - RationalVec{share * back[0], share * back[1], share * back[2]};
}

Vec3 nearly(const RationalVec& v) { return flush_tiny({v[0].get_d(), v[1].get_d(), v[2].get_d()}); }

bool is_within(double computed, const Rational& exact, double bound) {
  return abs(Rational(computed) - exact) <= Rational(bound);
}

void require_within(const Vec3& computed, const RationalVec& exact, double bound) {
  for (std::size_t axis = 0; axis < 3; ++axis) REQUIRE(is_within(computed[axis], exact[axis], bound));
}

void require_sound(const Estimate& estimate, const Rational& exact) {
  REQUIRE(is_within(estimate.value, exact, estimate.error));
  if (estimate.has_certain_sign()) REQUIRE(sign_of(estimate.value) == sgn(exact));
}

void require_sound(const Fine& fine, const Rational& exact) {
  REQUIRE(is_within(fine.high, exact - fine.low, fine.error));
  if (fine.has_certain_sign()) REQUIRE(sign_of(fine.high) == sgn(exact));
}

bool is_nearest(double computed, const Rational& exact) {
  const double other = std::nextafter(computed, exact > computed ? Box::kInfinity : -Box::kInfinity);
  return abs(exact - computed) <= abs(exact - other);
}

Cluster::Cluster(Random& random)
    : random_(random), size_(std::exp2(static_cast<int>(random.below(300)) - 190)), kind_(random.below(4)) {
  if (kind_ == 1) centre_ = size_ * random.point(std::exp2(random.below(20)));
}

Vec3 Cluster::point() {
  if (kind_ == 2) return size_ * (0.25 * random_.grid_point(5));
  Vec3 offset = random_.point();
  if (kind_ == 3) offset[random_.below(3)] *= std::exp2(-1.0 * random_.below(70));
  return flush_tiny(centre_ + size_ * offset);
}

Corners Cluster::triangle() {
  for (;;) {
    Corners c{point(), point(), point()};
    if (random_.below(4) == 0)
      c[2] = flush_tiny(0.5 * (c[0] + c[1]) + std::exp2(-1.0 * random_.below(55)) * 0.5 * (c[2] - c[0]));
    const RationalVec normal = outer(exactly(c[1]) - exactly(c[0]), exactly(c[2]) - exactly(c[0]));
    if (inner(normal, normal) != 0) return c;
  }
}

Plane Cluster::plane_at(const Vec3& origin) {
  if (random_.below(3) == 0) {
    const Vec3 normal = kind_ == 2 ? random_.grid_point(3) - Vec3{1, 1, 0.5} : random_.point();
    return Plane::from_normal(origin, rounded_to_float32(normal));
  }
  for (;;) {
    const Corners c = triangle();
    const Plane plane = Plane::through(flush_tiny(origin), c[1], c[2]);
    if (!plane.is_degenerate()) return plane;
  }
}

Vec3 Cluster::point_near(const Plane& plane) {
  const RationalVec start = exactly(point());
  return nudged(nearly(crossing_of(start, start - normal_of(plane), plane)));
}

Vec3 Cluster::nudged(const Vec3& point) {
  if (random_.below(2) == 0) return point;
  Vec3 moved = point;
  for (std::size_t axis = 0; axis < 3; ++axis) moved[axis] *= 1 + 0x1p-52 * (static_cast<int>(random_.below(5)) - 2);
  return flush_tiny(moved);
}

Box Cluster::box() const {
  const Vec3 reach = 1.001 * size_ * Vec3{1, 1, 1};
  return {centre_ - reach, centre_ + reach};
}

void on_each_vector_target(const std::function<void()>& body) {
  for (std::size_t target = 0; target <= best_vector_target(); ++target) {
    INFO("vector target " << target);
    vector_target = target;
    body();
  }
}

}  // namespace eulerbsp::test
