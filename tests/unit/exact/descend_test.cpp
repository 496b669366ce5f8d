#include "bsp/query/descend.hpp"
#include "bsp/query/locator.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("a point goes past a plane in the vector descent only on its true side", "[exact]") {
  on_each_vector_target([] {
    Random random(14);
    SignTally calls;
    for (int trial = 0; trial < 25; ++trial) {
      Cluster cluster(random);
      const Plane plane = cluster.plane();
      std::vector<Vec3> points(1 + random.below(100));
      for (Vec3& point : points)
        point = flush_tiny(cluster.point_near(plane) +
                           cluster.size() * std::exp2(-14.0 - random.below(20)) * random.point());
      const Frame frame(bounds_of(points));
      // The first node passes every point on to the second.
      const std::array nodes{QueryNode{{{}, -1}, {-3, 1}}, QueryNode{frame.floats(plane), {-1, -2}}};
      QueryBatch batch;
      for (const Vec3& point : points) {
        for (std::size_t axis = 0; axis < 3; ++axis) batch.position[axis][batch.count] = frame.floats(point)[axis];
        batch.index[batch.count] = static_cast<std::int32_t>(batch.count);
        ++batch.count;
      }
      descend(nodes.data(), batch);
      std::vector<int> seen(points.size());
      for (std::size_t i = 0; i < points.size(); ++i) {
        const auto index = static_cast<std::size_t>(batch.index[i]);
        REQUIRE(++seen.at(index) == 1);
        const int side = sgn(value_of(plane, exactly(points[index])));
        REQUIRE((batch.link[i] == 1 || (side != 0 && batch.link[i] == (side < 0 ? -1 : -2))));
        calls(batch.link[i] == 1 ? 0 : side);
      }
    }
    calls.require_each(50);
  });
}

TEST_CASE("a query point below the range of coordinates gets its exact side", "[exact]") {
  Random random(15);
  SignTally signs;
  for (int trial = 0; trial < 1000; ++trial) {
    const Plane plane = Cluster(random).plane_at({});
    const Vec3 point = std::exp2(-190.0 - random.below(880)) * (trial % 2 == 0 ? random.point() : random.grid_point(2));
    REQUIRE(side_of_any_point(plane, point) == signs(sgn(value_of(plane, exactly(point)))));
  }
  signs.require_each(30);
}

}  // namespace eulerbsp::test
