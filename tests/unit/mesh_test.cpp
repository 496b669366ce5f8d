#include "geometry/exact/plane.hpp"
#include "geometry/numbers/transforms.hpp"
#include "geometry/polygons/triangulate.hpp"
#include "mesh/repair/edges.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {

TEST_CASE("a star-shaped polygon with holes is tiled without overlap") {
  Random random(GENERATE(range(0U, 40U)));
  const Affine placed = rotation(random.point(), random.between(0, 360));
  std::vector<Vec3> vertices;
  const auto ring = [&](const Vec3& centre, double low, double high, double direction) {
    Loop loop;
    const std::uint32_t count = 8 + random.below(40);
    for (std::uint32_t i = 0; i < count; ++i) {
      const auto [cosine, sine] = on_circle(direction * 360 * i / count);
      loop.push_back(static_cast<std::uint32_t>(vertices.size()));
      vertices.push_back(placed(centre + random.between(low, high) * Vec3{cosine, sine, 0}));
    }
    return loop;
  };
  const Loop outline = ring({}, 6, 12, 1);
  std::vector<Loop> holes;
  double expected = length(loop_normal(vertices, outline));
  for (const Vec3& centre : {Vec3{-3, 0, 0}, Vec3{0, 0, 0}, Vec3{3, 0, 0}, Vec3{0, 3, 0}}) {
    holes.push_back(ring(centre, 0.3, 1.4, -1));
    expected -= length(loop_normal(vertices, holes.back()));
  }
  Mesh mesh{vertices, {}};
  triangulate(vertices, join_holes(vertices, outline, holes), mesh.triangles);
  double area = 0;
  for (const Triangle& triangle : mesh.triangles) area += length(area_normal(corners_of(mesh, triangle)));
  require_close(area, expected, 1e-10);
}

TEST_CASE("repair closes and orients any triangles") {
  Random random(GENERATE(range(0U, 60U)));
  Mesh mesh = bumpy_sphere(1);
  for (int fault = 0; fault < 12; ++fault) {
    Triangle& triangle = mesh.triangles[random.below(mesh.triangles.size())];
    const Triangle original = triangle;
    if (fault % 3 == 0) flip(triangle);
    if (fault % 3 == 1) triangle[0] = random.below(mesh.vertices.size());
    if (fault % 3 == 2) mesh.triangles.push_back(original);
  }
  REQUIRE_THROWS_AS(repair(mesh, {.strict = true}), InputError);
  REQUIRE_FALSE(repair(mesh).empty());
  REQUIRE(Edges(mesh).unbalanced() == 0);
}

}  // namespace eulerbsp::test
