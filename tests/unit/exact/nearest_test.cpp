#include "geometry/search/nearest.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("the float32 bounds of the nearest search never hide a nearer triangle", "[exact]") {
  Random random(33);
  for (int trial = 0; trial < 60; ++trial) {
    Cluster cluster(random);
    // Copies of one triangle, closer together than float32 can tell.
    const Corners first = cluster.triangle();
    const double spread = cluster.size() * std::exp2(-20.0 - random.below(16));
    Mesh mesh;
    for (int copy = 0; copy < 24; ++copy) {
      Corners c = first;
      for (Vec3& corner : c) corner = flush_tiny(corner + spread * random.point());
      append_triangle(mesh, c);
    }
    const TriangleBvh bvh(mesh);
    const NearestFinder finder(bvh);
    for (int query = 0; query < 20; ++query) {
      const Vec3 point = query % 2 == 0 ? cluster.point() : cluster.point_near(Plane::through(first));
      double least = Box::kInfinity;
      for (std::uint32_t slot = 0; slot < bvh.triangles().size(); ++slot)
        least = std::min(least, squared_length(finder.closest_on(slot, point) - point));
      REQUIRE(finder.find(point, random.below(bvh.triangles().size())).distance == std::sqrt(least));
    }
  }
}

}  // namespace eulerbsp::test
