#include "geometry/filter/frame.hpp"
#include "geometry/search/box_tree.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("a plane's value in a frame's float32 is within the margin", "[exact]") {
  Random random(9);
  int usable = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    Cluster cluster(random);
    Plane plane = cluster.plane();
    const Vec3 point = cluster.point();
    // Some frames are so small that doubles cannot place the plane in them.
    const Vec3 middle = trial % 2 == 0 ? point : cluster.point_near(plane);
    const double reach = trial % 2 == 0 ? 2 * cluster.size() : cluster.size() * std::exp2(-1.0 * random.below(48));
    const Vec3 inside = flush_tiny(middle + reach * random.point());
    Box box = grown({middle, middle}, reach);
    box.include(inside);
    const Frame frame(box);
    const FloatPlane local = frame.floats(plane);
    if (local.normal == Float3{}) continue;
    ++usable;
    const double error = trial % 3 == 0 ? 1e-4 * frame.radius() : 0;
    const Float3 p = frame.floats(inside);
    const float value = local.normal[0] * p[0] + local.normal[1] * p[1] + local.normal[2] * p[2] - local.offset;
    const Rational exact =
        value_of(plane, exactly(inside) - exactly(error * random.point())) / sum_norm(plane.normal) / frame.radius();
    // A plane that misses the cube is moved to where it still does.
    if (std::abs(local.offset) < 2) REQUIRE(is_within(value, exact, frame.margin(error)));
    if (std::abs(value) > frame.margin(error)) REQUIRE(sign_of(value) == sgn(exact));
  }
  REQUIRE(usable > 3000);
}

}  // namespace eulerbsp::test
