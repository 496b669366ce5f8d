#include "bsp/surface/face_classifier.hpp"

#include "bsp/surface/far_cells.hpp"
#include "bsp/surface/tiled_surface.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {
namespace {

using Term = Formula::Term;
using TermKind = Formula::Kind;

/// The surface that one call of the classifier keeps, with the root as its only cell.
TiledSurface classified(const CsgDefinition& definition) {
  const SurfaceOperands operands(definition);
  const Header header{root_box(bounds_of(operands.mesh->vertices)), operands.triangles(), 0, {}, {}};
  const WorkItem root{root_state(header, operands.formula), near_fragments(operands, Frame(header.box))};
  std::vector<FragmentRef> fragments;
  root.fragments.list_all(fragments);
  KeptPieces kept;
  std::make_unique<FaceClassifier>()->classify(operands, root, fragments, {}, kFirstPlaneLine + operands.triangles(),
                                               nullptr, kept);
  return tile_surface(operands, std::move(kept));
}

SharedOperand box_operand(const Box& box) {
  return std::make_shared<const Operand>(NumberedMesh(box_mesh(box.low, box.high)));
}

double measure_of(const Mesh& mesh, Measure measure) {
  return mesh.triangles.empty() ? 0 : EulerTensor::of(mesh, measure).mass();
}

/// The volume and the area of a formula over boxes with whole corners from 0 to 6, by counting unit cubes.
std::array<double, 2> counted(const Formula& formula, std::span<const Box> boxes) {
  const auto holds = [&](const Vec3& point) {
    std::vector<int> windings;
    for (const Box& box : boxes) windings.push_back(overlap(box, {point, point}) ? 1 : 0);
    return formula.holds(windings);
  };
  std::array<double, 2> sums{};
  for (int cube = 0; cube < 7 * 7 * 7; ++cube) {
    const std::array place{cube % 7, cube / 7 % 7, cube / 49};
    const Vec3 centre{place[0] - 0.5, place[1] - 0.5, place[2] - 0.5};
    sums[0] += holds(centre) ? 1 : 0;
    for (const Vec3& step : kIdentity) sums[1] += holds(centre) != holds(centre + step) ? 1 : 0;
  }
  return sums;
}

}  // namespace

TEST_CASE("the classifier keeps just the faces between cubes that are in and cubes that are out", "[checked]") {
  Random random(42);
  for (int trial = 0; trial < 150; ++trial) {
    CsgDefinition definition;
    std::vector<Box> boxes;
    std::vector<Term> terms;
    for (std::uint32_t i = 0, count = 2 + random.below(3); i < count; ++i) {
      const Vec3 low = random.grid_point(3);
      definition.operands.push_back(
          box_operand(boxes.emplace_back(Box{low, low + Vec3{1, 1, 1} + random.grid_point(3)})));
      terms.push_back({TermKind::kOperand});
      const std::uint32_t operation = random.below(4);
      if (i > 0 && operation == 3) terms.push_back({TermKind::kNot});
      if (i > 0)
        terms.push_back({std::array{TermKind::kOr, TermKind::kXor, TermKind::kAnd, TermKind::kAnd}[operation]});
    }
    definition.formula = Formula(terms);
    const Mesh surface = classified(definition).mesh;
    require_close(std::array{measure_of(surface, Measure::kSolid), measure_of(surface, Measure::kSurface)},
                  counted(definition.formula, boxes), 1e-11);
  }
}

TEST_CASE("the classifier gives a flush face to the first operand") {
  const Box cube{{0, 0, 0}, {1, 1, 1}};
  const TiledSurface surface = classified(
      {{box_operand(cube), box_operand(cube)}, Formula({{TermKind::kOperand}, {TermKind::kOperand}, {TermKind::kOr}})});
  REQUIRE(surface.sources.size() == 12);
  REQUIRE(std::ranges::max(surface.sources) == 11);
}

}  // namespace eulerbsp::test
