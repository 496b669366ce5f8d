#include "mesh/repair/plain_shell.hpp"

#include "geometry/meshes/mesh_parts.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {

namespace {

/// With a second shell, whose vertices take the numbers of equal ones of the first.
Mesh with_shell(Mesh mesh, const Mesh& more) {
  for (Triangle triangle : more.triangles) {
    for (std::uint32_t& corner : triangle) {
      const Vec3 at = more.vertices[corner];
      if (std::ranges::count(mesh.vertices, at) == 0) mesh.vertices.push_back(at);
      corner = static_cast<std::uint32_t>(std::ranges::find(mesh.vertices, at) - mesh.vertices.begin());
    }
    mesh.triangles.push_back(triangle);
  }
  return mesh;
}

Mesh tetrahedron(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& d) {
  return {{a, b, c, d}, {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}};
}

}  // namespace

TEST_CASE("only one closed, outward shell with two faces at each edge skips repair") {
  Mesh mesh = bumpy_sphere(4);
  REQUIRE(plain_shell(mesh));
  const Triangle t = mesh.triangles[7];
  const Corners c = corners_of(mesh, t);
  SECTION("inside out") {
    std::ranges::for_each(mesh.triangles, [](Triangle& triangle) { flip(triangle); });
  }
  SECTION("a flipped face") { flip(mesh.triangles[7]); }
  SECTION("a hole") { mesh.triangles.pop_back(); }
  SECTION("a face and its reverse") { mesh.triangles.insert(mesh.triangles.end(), {t, {t[0], t[2], t[1]}}); }
  SECTION("a second shell") { mesh = with_shell(mesh, box_mesh({0, 0, 0}, {0.1, 0.1, 0.1})); }
  SECTION("a shell at a vertex") { mesh = with_shell(mesh, tetrahedron(c[0], 2 * c[0], 2 * c[1], 2 * c[2])); }
  SECTION("a shell at an edge") { mesh = with_shell(mesh, tetrahedron(c[0], c[1], 2 * c[1], 2 * c[2])); }
  SECTION("every face twice") { mesh = with_shell(mesh, mesh); }
  SECTION("a face without area") {
    mesh.vertices[t[0]] = {1, 0, 0};
    mesh.vertices[t[1]] = {1.25, 0.125, 0};
    mesh.vertices[t[2]] = {1.5, 0.25, 0};
  }
  REQUIRE_FALSE(plain_shell(mesh));
}

}  // namespace eulerbsp::test
