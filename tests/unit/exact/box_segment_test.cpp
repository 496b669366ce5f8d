#include "geometry/search/box_tree.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("a segment that meets a box at a corner or an edge is never ruled out", "[exact]") {
  Random random(8);
  int hits = 0;
  int ruled_out = 0;
  for (int trial = 0; trial < 6000; ++trial) {
    Cluster cluster(random);
    const Box box = bounds_of(std::array{cluster.point(), cluster.point()});
    const Vec3 from = cluster.point();
    const Vec3 aim = trial % 4 == 0 ? cluster.point() : Vec3{box.low.x, box.high.y, box.centre().z};
    const Vec3 to = cluster.nudged(aim + random.between(0, 9) * (aim - from));
    Rational enter = 0;
    Rational leave = 1;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const Rational step = Rational(to[axis]) - from[axis];
      if (step == 0) {
        if (from[axis] < box.low[axis] || from[axis] > box.high[axis]) leave = -1;
        continue;
      }
      const Rational low = (Rational(box.low[axis]) - from[axis]) / step;
      const Rational high = (Rational(box.high[axis]) - from[axis]) / step;
      enter = std::max(enter, std::min(low, high));
      leave = std::min(leave, std::max(low, high));
    }
    if (enter <= leave) REQUIRE(may_meet_segment(box, from, to));
    hits += static_cast<int>(enter <= leave);
    ruled_out += static_cast<int>(!may_meet_segment(box, from, to));
  }
  REQUIRE(hits > 1000);
  REQUIRE(ruled_out > 300);
}

}  // namespace eulerbsp::test
