// Snap rounding, of meshes that are made here and not by a Boolean.

#include <set>

#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/transforms.hpp"
#include "pipeline/graph/surface_graph.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {
namespace {

/// Rounds to float32, and checks what must hold of any result.
RoundedSurface snapped(Mesh mesh, const Mesh& second = {}) {
  append_mesh(mesh, second);
  RoundedSurface surface = rounded_again({std::move(mesh), {}}, {.to_float32 = true}, false);
  REQUIRE(surface.defects == 0);
  std::multiset<std::array<std::uint32_t, 2>> edges;
  for (const Triangle& t : surface.mesh.triangles) {
    REQUIRE(std::ranges::all_of(corners_of(surface.mesh, t), is_float32));
    REQUIRE(!has_no_area(corners_of(surface.mesh, t)));
    for (std::size_t k = 0; k < 3; ++k) edges.insert({t[k], t[(k + 1) % 3]});
  }
  for (const auto& [from, to] : edges) REQUIRE((edges.count({from, to}) == 1 && edges.count({to, from}) == 1));
  return surface;
}

}  // namespace

TEST_CASE("rounding keeps a mesh whose features are all far above float32, and moves each vertex to the nearest") {
  const Mesh sphere = icosphere(2);
  const Mesh rounded = snapped(sphere).mesh;
  REQUIRE(rounded.triangles.size() == sphere.triangles.size());
  for (const Vec3& vertex : sphere.vertices)
    REQUIRE(std::ranges::count(rounded.vertices, rounded_to_float32(vertex)) == 1);
}

TEST_CASE("a plate that float32 cannot hold goes, and its volume is reported") {
  const RoundedSurface surface = snapped(box_mesh({1, 1, 1}, {2, 2, 2}), box_mesh({3, 1, 1}, {3 + 0x1p-30, 2, 2}));
  REQUIRE(surface.mesh.triangles.size() == 12);
  require_close(surface.volume_change, -0x1p-30, 1e-14);
}

TEST_CASE("a crack that float32 cannot hold closes, and its walls go") {
  const Mesh mesh = snapped(box_mesh({1, 1, 1}, {2, 2, 2}), box_mesh({2 + 0x1p-30, 1, 1}, {3, 2, 2})).mesh;
  REQUIRE(EulerTensor::of(mesh).mass() == Approx(2).epsilon(1e-14));
  REQUIRE(EulerTensor::of(mesh, Measure::kSurface).mass() == Approx(10).epsilon(1e-14));
}

TEST_CASE("faces that rounding pushes through each other come out apart, and the volume hardly moves") {
  Random random(43);
  for (int trial = 0; trial < 40; ++trial) {
    const Affine pose = Affine::pose(random.point(3), random.point(180));
    const double gap = std::exp2(random.between(-40, -24));
    const Mesh mesh = snapped(transformed(box_mesh({0, 0, 0}, {1, 1, 1}), pose),
                              transformed(box_mesh({1 + gap, 0.25, 0.5}, {2, 0.75, 1.5}), pose))
                          .mesh;
    // The area is 10, and no face moves by more than 16 times the tolerance of 8 x 2^-24 x 5.
    require_close(EulerTensor::of(mesh).mass(), 1.5, 4e-4);
    // Winding numbers in rationals, where the two faces were.
    for (int probe = 0; probe < 10; ++probe) {
      const int winding = rational_winding(
          mesh, pose({1 + random.between(-3e-7, 3e-7), random.between(0.25, 0.75), random.between(0.5, 1)}));
      REQUIRE((winding == 0 || winding == 1));
    }
  }
}

}  // namespace eulerbsp::test
