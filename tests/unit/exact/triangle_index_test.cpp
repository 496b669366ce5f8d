#include "geometry/search/triangle_index.hpp"

#include "geometry/meshes/mesh_parts.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("a segment finds the triangle that it passes through or ends on, and few others", "[exact]") {
  const double shift = GENERATE(0.0, 1e6);
  Mesh mesh = bumpy_sphere(3);
  for (Vec3& vertex : mesh.vertices) vertex.x += shift;
  on_each_vector_target([&] {
    const TriangleIndex index(mesh, std::vector<std::uint8_t>(mesh.vertices.size()));
    Random random(42);
    std::size_t found_in_all = 0;
    constexpr int kTrials = 300;
    for (int trial = 0; trial < kTrials; ++trial) {
      const std::uint32_t triangle = random.below(mesh.triangles.size());
      // A corner is where a triangle's box is easiest to miss.
      const Vec3 corner = corners_of(mesh, triangle)[random.below(3)];
      const Vec3 reach = trial % 3 == 0 ? 3 * kIdentity[random.below(3)] : random.point(trial % 3 == 1 ? 3 : 1e4);
      std::vector<std::uint32_t> found;
      const Vec3 end = trial % 2 == 0 ? corner : corner - reach;
      index.add_along(corner + reach, end, 4 * kRoundoff * (shift + 1e4), found);
      REQUIRE(std::ranges::count(found, triangle) == 1);
      found_in_all += found.size();
    }
    REQUIRE(found_in_all < 20 * kTrials);
  });
}

}  // namespace eulerbsp::test
