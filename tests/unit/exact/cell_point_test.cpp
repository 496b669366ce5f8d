#include "geometry/exact/cell_point.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("the point of three planes is within its bound, and its sides are exact", "[exact]") {
  Random random(18);
  SignTally signs;
  for (int trial = 0; trial < 2500; ++trial) {
    Cluster cluster(random);
    const Vec3 hub = cluster.point();
    std::vector planes{cluster.plane_at(hub), cluster.plane_at(cluster.nudged(hub)), cluster.plane()};
    if (trial % 3 == 0 && planes[0].through_points)
      planes[1] = Plane::through(flush_tiny(hub + cluster.size() * std::exp2(-1.0 * random.below(50)) * random.point()),
                                 planes[0].second, planes[0].third);
    if (inner(normal_of(planes[0]), outer(normal_of(planes[1]), normal_of(planes[2]))) == 0) continue;
    const RationalVec exact = meeting_of(planes[0], planes[1], planes[2]);
    // A cell's corners are in the root box.
    if (max_norm(nearly(exact) - hub) > 100 * cluster.size()) continue;
    const double tolerance = cluster.size() * (trial % 2 == 0 ? 0x1p-40 : 1);
    const CellPoint point = intersect(planes, {0, 1, 2}, trial % 5 == 0 ? nearly(exact) : cluster.point(), tolerance);
    require_within(point.remainder, exact - exactly(point.rounded), point.error);
    REQUIRE(point.error <= 2 * tolerance);
    for (const Plane& plane : {planes[0], cluster.plane_at(cluster.nudged(nearly(exact))), cluster.plane()}) {
      require_sound(point.height_over(plane), value_of(plane, exact));
      REQUIRE(close_side(point, plane, planes) == signs(sgn(value_of(plane, exact))));
    }
  }
  signs.require_each(500);
}

}  // namespace eulerbsp::test
