#include "geometry/exact/fixed_width.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("fixed-width orientations have the exact sign, and decline only wide spans", "[exact]") {
  Random random(21);
  SignTally signs;
  int declined = 0;
  for (int trial = 0; trial < 8000; ++trial) {
    Cluster cluster(random);
    const Corners c = cluster.triangle();
    const Plane plane = Plane::through(c);
    const Vec3 point = trial % 4 == 0 ? cluster.point() : cluster.point_near(plane);
    const Rational exact = value_of(plane, exactly(point));
    const std::optional<Fine> volume = fixed_width_orientation(c[0], c[1], c[2], point);
    declined += static_cast<int>(!volume);
    if (!volume) continue;
    require_sound(*volume, exact);
    REQUIRE(volume->error <= 0x1p-102 * std::abs(volume->high));
    REQUIRE(sign_of(volume->high) == signs(sgn(exact)));
  }
  signs.require_each(150);
  REQUIRE(declined > 0);
  REQUIRE(declined < 400);
}

TEST_CASE("a plane's fine value holds against rationals, also when it is asked again", "[exact]") {
  Random random(22);
  for (int trial = 0; trial < 4000; ++trial) {
    Cluster cluster(random);
    const Plane plane = cluster.plane();
    const Vec3 near = cluster.point_near(plane);
    for (const Vec3& point : {near, cluster.nudged(near), cluster.point(), near})
      require_sound(plane.fine_value(point), value_of(plane, exactly(point)));
  }
}

}  // namespace eulerbsp::test
