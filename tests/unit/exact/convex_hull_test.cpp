#include "geometry/convex/convex_hull.hpp"

#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("A hull is exactly convex and holds its points, however nearly flat they are", "[exact]") {
  Random random(64);
  int made = 0;
  for (int trial = 0; trial < 200; ++trial) {
    Cluster cluster(random);
    const Plane plane = cluster.plane();
    std::vector<Vec3> points{cluster.point()};
    for (int i = 0; i < 12; ++i)
      points.insert(points.end(),
                    {trial % 2 == 0 ? cluster.point() : cluster.point_near(plane), cluster.nudged(points.back())});
    const std::optional<ConvexHull> hull = ConvexHull::of(points);
    if (!hull) continue;
    ++made;
    REQUIRE(hull->mesh.triangles.size() == 2 * hull->mesh.vertices.size() - 4);
    for (const Triangle& t : hull->mesh.triangles) {
      const Plane wall = Plane::through(corners_of(hull->mesh, t));
      REQUIRE(std::ranges::all_of(hull->mesh.vertices, [&](const Vec3& p) { return value_of(wall, exactly(p)) <= 0; }));
      const Box box = bounds_of(points);
      const double allowed = 0x1p-36 * std::max(max_norm(box.low), max_norm(box.high)) * length(wall.normal);
      REQUIRE(std::ranges::all_of(points, [&](const Vec3& p) { return value_of(wall, exactly(p)) <= allowed; }));
    }
  }
  REQUIRE(made > 120);
}

TEST_CASE("The hull of a turned lattice is its box", "[exact]") {
  std::vector<Vec3> points;
  Random random(65);
  const Affine turn = Affine::pose({1, 2, 3}, {10, 20, 30});
  for (int i = 0; i < 2000; ++i) points.push_back(turn(random.grid_point(5)));
  const ConvexHull hull = ConvexHull::of(points).value();
  REQUIRE(hull.mesh.vertices.size() == 8);
  REQUIRE(hull.volume == Approx(64).epsilon(1e-14));
  REQUIRE(!ConvexHull::of(std::vector<Vec3>(9, {1, 2, 3})));
}

}  // namespace eulerbsp::test
