#include "bsp/query/start_grid.hpp"
#include "geometry/filter/frame.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("a cube that a plane all but touches starts at a leaf only on its points' true side", "[exact]") {
  Random random(42);
  const Box box{{-1, -1, -1}, {1, 1, 1}};
  const Frame frame(box);
  SignTally calls;
  for (int trial = 0; trial < 1500; ++trial) {
    const Vec3 corner = 0.75 * (1 + 0x1p-23) * Vec3{1, trial % 2 == 0 ? 1.0 : -1.0, 1};
    const auto near = [&](int most) { return corner + std::exp2(-26.0 + random.below(most)) * random.point(); };
    const Plane plane = Plane::from_normal(near(trial % 3 == 0 ? 12 : 3), random.point());
    const QueryNode root{frame.floats(plane), {-1, -2}};
    const StartGrid grid(&root, box, 9);
    for (int i = 0; i < 30; ++i) {
      const Vec3 point = near(3);
      const std::int32_t start = grid.start_for(frame.floats(point));
      const int called = calls(start == 0 ? 0 : (start == -1 ? -1 : 1));
      REQUIRE((called == 0 || called == sgn(value_of(plane, exactly(point)))));
    }
  }
  calls.require_each(100);
}

TEST_CASE("points get the same labels once there have been enough of them for a grid", "[checked]") {
  Random random(43);
  const Solid solid = Solid::box({4, 2, 1}) - Solid::box({1, 1, 1});
  std::vector<Vec3> points;
  std::vector<Location> expected;
  for (int i = 0; i < 6000; ++i) {
    const Vec3 p = i % 2 == 0 ? 0.25 * random.grid_point(8) + Vec3{2, 1, 0.5} : Vec3{2, 1, 0.5} + 2 * random.point();
    const double outer = std::max({-p.x, p.x - 4, -p.y, p.y - 2, -p.z, p.z - 1});
    const double distance = std::max(outer, std::min(1 - p.x, 1 - p.y));
    points.push_back(p);
    expected.push_back(distance == 0 ? Location::kOn : (distance < 0 ? Location::kIn : Location::kOut));
  }
  REQUIRE(std::ranges::count(expected, Location::kOn) > 100);
  for (int pass = 0; pass < 2; ++pass) REQUIRE(solid.locate(points) == expected);
}

}  // namespace eulerbsp::test
