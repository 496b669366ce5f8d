#include "inertia/tensor_kernels.hpp"
#include "bsp/refine/fragments/fragment_block.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("the tensor kernels are within a few roundings of the sums of their terms' sizes", "[exact]") {
  on_each_vector_target([] {
    Random random(16);
    for (int trial = 0; trial < 20; ++trial) {
      Cluster cluster(random);
      Mesh mesh;
      std::vector<std::uint32_t> all;
      for (std::uint32_t i = 0, count = 1 + random.below(40); i < count; ++i) {
        append_triangle(mesh, cluster.triangle());
        all.push_back(i);
      }
      const Frame frame(cluster.box());
      // The integrals of 1, x and xy, over the cones to the frame's origin and over the triangles.
      std::array<Rational, 3> solid;
      std::array<Rational, 3> surface;
      for (const Triangle& triangle : mesh.triangles) {
        std::array<RationalVec, 3> p;
        for (std::size_t k = 0; k < 3; ++k) p[k] = exactly(mesh.vertices[triangle[k]]) - exactly(frame.origin());
        const Rational x = p[0][0] + p[1][0] + p[2][0];
        const Rational xy =
            x * (p[0][1] + p[1][1] + p[2][1]) + p[0][0] * p[0][1] + p[1][0] * p[1][1] + p[2][0] * p[2][1];
        const RationalVec normal = outer(p[1] - p[0], p[2] - p[0]);
        const Rational volume = inner(p[0], normal) / 6;
        const Rational area(sqrt(mpf_class(inner(normal, normal), 256)) / 2);
        solid = {solid[0] + volume, solid[1] + volume * x / 4, solid[2] + volume * xy / 20};
        surface = {surface[0] + area, surface[1] + area * x / 3, surface[2] + area * xy / 12};
      }
      const Moments cones = triangle_moments(mesh.vertices, mesh.triangles, frame.origin(), Measure::kSolid);
      const Moments sheets = triangle_moments(mesh.vertices, mesh.triangles, frame.origin(), Measure::kSurface);
      const Moments rough = surface_moments(FragmentBlock::from(mesh, frame, all).rows.columns(), {});
      // A term is at most 12 in the frame, and passes through some 20 roundings and one for each other term.
      const double roundings = 12.0 * static_cast<double>(all.size() * (20 + all.size()));
      for (int degree = 0; degree < 3; ++degree) {
        const auto i = static_cast<std::size_t>(degree);
        const std::size_t entry = degree == 2 ? 7 : i;
        const double size = std::pow(frame.radius(), 2 + degree);
        REQUIRE(is_within(cones.integrals[entry], solid[i], roundings * kRoundoff * size * frame.radius()));
        REQUIRE(is_within(sheets.integrals[entry], surface[i], roundings * kRoundoff * size));
        REQUIRE(is_within(rough.integrals[entry], surface[i] / size, roundings * 0x1p-24));
      }
    }
  });
}

}  // namespace eulerbsp::test
