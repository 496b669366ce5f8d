#include <numbers>
#include <set>

#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/simple_fans.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

namespace {

/// Two cones on a ring that goes round the z axis some times. Their tips are vertices 0 and 1.
Mesh double_cone(std::uint32_t sides, int turns) {
  Mesh mesh{{{0, 0, 1}, {0, 0, -1}}, {}};
  for (std::uint32_t i = 0; i < sides; ++i) {
    const double angle = 2 * std::numbers::pi * turns * i / sides;
    mesh.vertices.push_back({std::cos(angle), std::sin(angle), 0});
    const std::uint32_t next = 2 + (i + 1) % sides;
    mesh.triangles.push_back({0, 2 + i, next});
    mesh.triangles.push_back({1, next, 2 + i});
  }
  return mesh;
}

/// Whether, seen along an axis, all the triangles at a vertex face one way, and their angles there make one turn.
bool goes_round_once(const Mesh& mesh, std::uint32_t vertex, std::size_t axis) {
  double turned = 0;
  std::set<int> facings;
  for (const Triangle& t : mesh.triangles) {
    const auto k = static_cast<std::size_t>(std::ranges::find(t, vertex) - t.begin());
    if (k == 3) continue;
    const Vec3 a = mesh.vertices[t[(k + 1) % 3]] - mesh.vertices[vertex];
    const Vec3 b = mesh.vertices[t[(k + 2) % 3]] - mesh.vertices[vertex];
    facings.insert(sign_of(cross(a, b)[axis]));
    turned += std::atan2(cross(a, b)[axis], dot(a, b) - a[axis] * b[axis]);
  }
  return facings.size() == 1 && !facings.contains(0) && std::abs(std::abs(turned) - 2 * std::numbers::pi) < 1;
}

}  // namespace

TEST_CASE("a fan is simple along just those axes about which it turns once", "[exact]") {
  on_each_vector_target([] {
    REQUIRE(simple_fans(double_cone(7, 1))[0] != 0);
    REQUIRE(simple_fans(double_cone(7, 2))[0] == 0);
    Random random(41);
    for (int trial = 0; trial < 20; ++trial) {
      // On a grid, so that doubles are exact, and many triangles are seen edge on.
      Mesh mesh = icosphere(1);
      for (Vec3& vertex : mesh.vertices) {
        const Vec3 moved = 6 * vertex + random.point(0.2 * trial);
        vertex = {std::round(moved.x), std::round(moved.y), std::round(moved.z)};
      }
      const std::vector<std::uint8_t> simple = simple_fans(mesh);
      for (std::uint32_t v = 0; v < simple.size(); ++v) {
        for (std::size_t axis = 0; axis < 3; ++axis)
          REQUIRE((simple[v] >> axis & 1) == static_cast<int>(goes_round_once(mesh, v, axis)));
      }
    }
  });
}

TEST_CASE("the fans at the rim of a hole are not simple") {
  Mesh mesh = icosphere(2);
  const Triangle missing = mesh.triangles.back();
  mesh.triangles.pop_back();
  const std::vector<std::uint8_t> simple = simple_fans(mesh);
  for (std::uint32_t v = 0; v < simple.size(); ++v) REQUIRE((simple[v] == 0) == (std::ranges::count(missing, v) > 0));
}

}  // namespace eulerbsp::test
