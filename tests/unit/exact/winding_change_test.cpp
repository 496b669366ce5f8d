#include "geometry/exact/plane.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("a segment aimed at a triangle's edge crosses it as rationals say", "[exact]") {
  Random random(4);
  SignTally changes;
  int grazes = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    Cluster cluster(random);
    const Corners c = cluster.triangle();
    const Plane plane = Plane::through(c);
    const Vec3 from = cluster.point();
    const Vec3 aim = c[0] + 0.25 * random.below(5) * (c[1] - c[0]) + 0.125 * random.below(2) * (c[2] - c[0]);
    const Vec3 to = cluster.nudged(flush_tiny(aim + (aim - from)));
    const int start = sgn(value_of(plane, exactly(from)));
    if (start * sgn(value_of(plane, exactly(to))) >= 0) continue;

    const RationalVec hit = crossing_of(exactly(from), exactly(to), plane);
    int least = 1;
    for (std::size_t k = 0; k < 3; ++k)
      least = std::min(least, sgn(inner(normal_of(plane), outer(exactly(c[k]) - hit, exactly(c[(k + 1) % 3]) - hit))));
    const std::optional<int> change = winding_change(c, from, to);
    REQUIRE(change.has_value() == (least != 0));
    if (change) REQUIRE(*change == changes(least > 0 ? start : 0));
    grazes += static_cast<int>(!change);
  }
  changes.require_each(200);
  REQUIRE(grazes > 200);
}

}  // namespace eulerbsp::test
