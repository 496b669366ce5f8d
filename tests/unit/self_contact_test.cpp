#include "bsp/operand/operand.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/transforms.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {
namespace {

/// Two cones on a loop that goes round the z axis `turns` times. The origin sees every face from behind.
Mesh double_cone(std::uint32_t corners, int turns) {
  Mesh mesh;
  for (std::uint32_t i = 0; i < corners; ++i) {
    const auto [x, y] = on_circle(360.0 * turns * i / corners);
    mesh.vertices.push_back({x, y, 0});
    mesh.triangles.insert(mesh.triangles.end(), {{i, (i + 1) % corners, corners}, {(i + 1) % corners, i, corners + 1}});
  }
  mesh.vertices.insert(mesh.vertices.end(), {{0, 0, 1}, {0, 0, -1}});
  return mesh;
}

Mesh both_meshes(Mesh first, const Mesh& second) {
  append_mesh(first, second);
  return first;
}

}  // namespace

TEST_CASE("a sphere whose vertices move along their radii stays star-shaped") {
  Random random(41);
  for (int trial = 0; trial < 30; ++trial) {
    Mesh mesh = icosphere(2);
    for (Vec3& vertex : mesh.vertices) vertex = random.between(0.9, 1.1) * vertex;
    REQUIRE(is_star_shaped(transformed(mesh, Affine::pose(random.point(1000), random.point(180)))));
  }
}

TEST_CASE("a mesh is not star-shaped if its centre sees a face from the front, or sees two in one direction") {
  REQUIRE(is_star_shaped(double_cone(5, 1)));
  REQUIRE_FALSE(is_star_shaped(double_cone(5, 2)));
  REQUIRE_FALSE(is_star_shaped(double_cone(5, -1)));
  REQUIRE_FALSE(is_star_shaped(Solid::torus(2, 1, 12).boundary()));
  REQUIRE_FALSE(is_star_shaped(both_meshes(icosphere(1), transformed(icosphere(1), scaling({2, 2, 2})))));
  // A vertex that is pushed through the centre folds its faces over.
  Mesh dented = icosphere(2);
  dented.vertices[7] = -0.5 * dented.vertices[7];
  REQUIRE_FALSE(is_star_shaped(dented));
}

TEST_CASE("an operand is its own boundary unless a face is crossed, touched or buried") {
  const auto is_own_boundary = [](Mesh mesh) { return Operand(NumberedMesh(std::move(mesh))).is_own_boundary(); };
  const Mesh cube = box_mesh({0, 0, 0}, {3, 3, 3});
  Mesh cavity = box_mesh({1, 1, 1}, {2, 2, 2});
  REQUIRE(is_own_boundary(Solid::torus(2, 1, 12).boundary()));
  REQUIRE(is_own_boundary(both_meshes(cube, box_mesh({4, 0, 0}, {5, 1, 1}))));
  REQUIRE_FALSE(is_own_boundary(both_meshes(cube, box_mesh({3, 1, 1}, {5, 2, 2}))));
  REQUIRE_FALSE(is_own_boundary(both_meshes(cube, cavity)));
  REQUIRE_FALSE(is_own_boundary(double_cone(5, 2)));
  std::ranges::for_each(cavity.triangles, flip);
  REQUIRE(is_own_boundary(both_meshes(cube, cavity)));
}

}  // namespace eulerbsp::test
