#include "geometry/exact/view.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("the turn of points that are all but on a line holds against rationals", "[exact]") {
  Random random(3);
  SignTally signs;
  for (int trial = 0; trial < 6000; ++trial) {
    Cluster cluster(random);
    const Vec3 a = cluster.point();
    const Vec3 b = cluster.point();
    const Vec3 c = cluster.nudged(flush_tiny(a + 0.25 * random.below(9) * (b - a)));
    const std::size_t up = random.below(3);
    const View view{(up + 1) % 3, (up + 2) % 3};
    const Rational exact = outer(exactly(b) - exactly(a), exactly(c) - exactly(a))[up];
    require_sound(twice_area(view, a, b, c), exact);
    REQUIRE(turn(view, a, b, c) == signs(sgn(exact)));
  }
  signs.require_each(500);
}

}  // namespace eulerbsp::test
