#include "geometry/exact/plane.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("a plane's estimates, accurate values and sides hold against rationals", "[exact]") {
  Random random(1);
  SignTally signs;
  for (int trial = 0; trial < 6000; ++trial) {
    Cluster cluster(random);
    const Plane plane = cluster.plane();
    const Vec3 point = trial % 4 == 0 ? cluster.point() : cluster.point_near(plane);
    const Rational exact = value_of(plane, exactly(point));
    require_sound(plane.estimate(point), exact);
    REQUIRE(is_within(plane.accurate_value(point), exact, Plane::kAccurate * std::abs(exact.get_d())));
    REQUIRE(plane.side(point) == signs(sgn(exact)));
    REQUIRE(plane.unfiltered_side(point) == sgn(exact));

    // The corner of the box about the point that is furthest from the plane.
    const double radius = cluster.size() * std::exp2(-1.0 * random.below(60));
    const RationalVec normal = normal_of(plane);
    const RationalVec step{radius * sgn(normal[0]), radius * sgn(normal[1]), radius * sgn(normal[2])};
    require_sound(plane.estimate(point, radius), value_of(plane, exactly(point) - step));
  }
  signs.require_each(150);
}

TEST_CASE("the normal of a sliver is accurate, and is zero only for points on a line", "[exact]") {
  Random random(2);
  int on_a_line = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    Cluster cluster(random);
    Corners c = cluster.triangle();
    if (trial % 2 == 0) c[2] = cluster.nudged(0.5 * (c[0] + c[1]));
    const Plane plane = Plane::through(c);
    const RationalVec exact = normal_of(plane);
    require_within(plane.normal, exact, 0x1p-28 * max_norm(plane.normal));
    REQUIRE(has_no_area(c) == (inner(exact, exact) == 0));
    on_a_line += static_cast<int>(has_no_area(c));
  }
  REQUIRE(on_a_line > 100);
}

}  // namespace eulerbsp::test
