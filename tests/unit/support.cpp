#include "tests/unit/support.hpp"

#include <gmpxx.h>

#include "bsp/query/measure.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::test {
namespace {

Mesh icosahedron() {
  const double golden = (1 + std::sqrt(5.0)) / 2;
  const auto on_sphere = [&](const Vec3& v) { return v / std::hypot(1.0, golden); };
  Mesh mesh;
  for (unsigned octant = 0; octant < 8; ++octant) {
    const Vec3 s{(octant & 1) != 0 ? -1.0 : 1.0, (octant & 2) != 0 ? -1.0 : 1.0, (octant & 4) != 0 ? -1.0 : 1.0};
    const Corners c{on_sphere({0, s.y, golden * s.z}), on_sphere({golden * s.x, 0, s.z}),
                    on_sphere({s.x, golden * s.y, 0})};
    append_triangle(mesh, c);
    for (std::size_t k = 0; k < 3; ++k) {
      Vec3 mirrored = c[k];
      mirrored[(k + 1) % 3] *= -1;
      if (s[(k + 1) % 3] > 0) append_triangle(mesh, {c[k], mirrored, c[(k + 1) % 3]});
    }
  }
  for (Triangle& triangle : mesh.triangles) {
    if (determinant(corners_of(mesh, triangle)) < 0) flip(triangle);
  }
  return mesh;
}

}  // namespace

Mesh box_mesh(const Vec3& low, const Vec3& high) {
  Mesh mesh = Solid::box({1, 1, 1}).boundary();
  for (Vec3& v : mesh.vertices) v = {v.x > 0 ? high.x : low.x, v.y > 0 ? high.y : low.y, v.z > 0 ? high.z : low.z};
  return mesh;
}

Mesh icosphere(int levels) {
  Mesh mesh = icosahedron();
  for (int level = 0; level < levels; ++level) {
    const Mesh coarse = std::exchange(mesh, {});
    for (const Triangle& triangle : coarse.triangles) {
      const auto [a, b, c] = corners_of(coarse, triangle);
      const Corners m{(a + b) / length(a + b), (b + c) / length(b + c), (c + a) / length(c + a)};
      for (const Corners& child : {Corners{a, m[0], m[2]}, Corners{m[0], b, m[1]}, Corners{m[2], m[1], c}, m})
        append_triangle(mesh, child);
    }
  }
  weld(mesh);
  return mesh;
}

Mesh bumpy_sphere(int levels) {
  Mesh mesh = icosphere(levels);
  for (Vec3& v : mesh.vertices)
    v = (1 + 0.3 * std::sin(5 * v.x + 1) * std::cos(4 * v.y + 3 * v.z)) * v + Vec3{0.3, 0.2, 0.1};
  return mesh;
}

Mesh tetrahedra(Random& random, std::size_t count, bool on_grid) {
  Mesh mesh;
  while (mesh.triangles.size() < 4 * count) {
    Mesh one{{}, {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {0, 3, 2}}};
    for (int k = 0; k < 4; ++k)
      one.vertices.push_back(on_grid ? random.grid_point(4) : random.point(1.5) + Vec3{1.5, 1.5, 1.5});
    if (rational_side(corners_of(one, {0, 1, 2}), one.vertices[3]) > 0) append_mesh(mesh, one);
  }
  return mesh;
}

std::map<std::string, Mesh> real_meshes(std::size_t most_triangles) {
  const char* const shared = std::getenv("EULERBSP_SHARED");
  if (shared == nullptr) throw std::runtime_error("EULERBSP_SHARED does not name the folder of real files");
  std::map<std::string, Mesh> meshes;
  for (const auto& entry : std::filesystem::directory_iterator(std::filesystem::path(shared) / "corpus")) {
    const std::filesystem::path kind = entry.path().extension();
    if (kind != ".stl" && kind != ".obj" && kind != ".off") continue;
    Mesh mesh = read_mesh(entry.path()).mesh;
    if (mesh.triangles.size() > most_triangles) continue;
    repair(mesh);
    if (!mesh.triangles.empty()) meshes[entry.path().filename()] = std::move(mesh);
  }
  REQUIRE(meshes.size() >= 5);
  return meshes;
}

EulerTensor cell_tensor(const Solid& solid) {
  const Tree& tree = SolidState::of(solid).tree();
  const Vec3 about = tree.header().box.centre();
  return {measure_moments(tree, about, serial_for_each).integrals, about, Measure::kSolid};
}

int rational_side(const Corners& plane, const Vec3& point) {
  const auto leg = [&](const Vec3& p, std::size_t axis) {
    return mpq_class(mpq_class(p[axis % 3]) - mpq_class(plane[0][axis % 3]));
  };
  mpq_class sum = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    sum += leg(point, i) * (leg(plane[1], i + 1) * leg(plane[2], i + 2) - leg(plane[1], i + 2) * leg(plane[2], i + 1));
  }
  return sgn(sum);
}

int rational_winding(const Mesh& mesh, const Vec3& point) {
  const Vec3 above{point.x, point.y, point.z + 1 + std::abs(point.z)};
  int winding = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const Corners c = corners_of(mesh, triangle);
    const Box box = bounds_of(c);
    if (point.x < box.low.x || point.x > box.high.x || point.y < box.low.y || point.y > box.high.y) continue;
    int turns = 0;
    for (std::size_t k = 0; k < 3; ++k) turns += rational_side({point, c[k], c[(k + 1) % 3]}, above);
    if (turns * rational_side(c, point) == -3) winding += turns / 3;
  }
  return winding;
}

}  // namespace eulerbsp::test
