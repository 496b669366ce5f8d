#include "bsp/refine/split/principal_box.hpp"
#include "bsp/refine/fragments/fragment_set.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("every corner is strictly below each wall of the principal box", "[exact]") {
  on_each_vector_target([] {
    Random random(19);
    for (int trial = 0; trial < 60; ++trial) {
      Cluster cluster(random);
      // Some are only a few roundings across, and some a speck in their frame.
      const Vec3 at = cluster.point();
      const double share = std::exp2(-1.0 * random.below(54));
      auto mesh = std::make_shared<NumberedMesh>();
      for (int i = 0; i < 4; ++i) {
        Corners c = cluster.triangle();
        for (Vec3& corner : c) corner = flush_tiny(at + share * (corner - at));
        append_triangle(*mesh, c);
      }
      FragmentSet set(mesh, Frame(trial % 2 == 0 ? cluster.box() : bounds_of(mesh->vertices)), {});
      FragmentBlock& block = set.blocks.emplace_back(FragmentBlock::from(*mesh, set.frame, std::array{0U, 1U, 2U, 3U}));
      block.tensor = surface_moments(block.rows.columns(), {});
      const PrincipalBox box(set, serial_for_each);
      for (std::size_t wall = 0; wall < 6; ++wall) {
        for (const Vec3& corner : mesh->vertices) REQUIRE(sgn(value_of(box.wall(wall), exactly(corner))) < 0);
      }
    }
  });
}

}  // namespace eulerbsp::test
