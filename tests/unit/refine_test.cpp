#include "bsp/refine/refine.hpp"
#include "pipeline/top/routing.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {
namespace {

WorkItem root_item(const Mesh& mesh) {
  Header header{root_box(bounds_of(mesh.vertices)), mesh.triangles.size(), 0, {}, {}};
  const auto own = std::make_shared<const NumberedMesh>(mesh);
  Routed routed = route_batches({}, BatchSource::of(*own), Frame(header.box), {.mesh = own}, Device::kCpu);
  return {root_state(header, Formula(FillRule::kNonZero)), std::move(routed.fragments[0]).load()};
}

double area_of(const FragmentSet& set) {
  std::vector<FragmentRef> fragments;
  set.list_all(fragments);
  double area = 0;
  for (const FragmentRef& fragment : fragments) {
    const std::array whole = whole_outline(corners_of(*set.mesh, fragment.triangle));
    const Outline outline = fragment.outline.empty() ? whole : fragment.outline;
    for (std::size_t k = 2; k < outline.size(); ++k)
      area += length(area_normal({outline[0].position, outline[k - 1].position, outline[k].position})) / 2;
  }
  return area;
}

}  // namespace

TEST_CASE("a step gives each half the fragments of its own cell") {
  const Mesh mesh = bumpy_sphere(3);
  Refinement step = refine(root_item(mesh), OneLevel{serial_for_each});
  REQUIRE(step.children.size() == 2);
  double area = 0;
  for (const std::size_t side : {kAbove, kBelow}) {
    WorkItem& half = step.children[side];
    const Cell& cell = half.state.cell;
    REQUIRE(cell.strictly_contains(half.state.anchor.point));
    REQUIRE(half.state.anchor.windings[0] == rational_winding(mesh, half.state.anchor.point));
    REQUIRE(half.state.progress.level == 1);
    std::vector<FragmentRef> fragments;
    half.fragments.list_all(fragments);
    for (const FragmentRef& fragment : fragments) {
      const std::array whole = whole_outline(corners_of(mesh, fragment.triangle));
      const FragmentGeometry geometry(mesh, fragment.triangle, cell.planes);
      REQUIRE(geometry.inner_side(fragment.outline.empty() ? whole : fragment.outline, cell.planes.back()) ==
              sign_of_side(side));
    }
    area += area_of(half.fragments);
  }
  require_close(area, EulerTensor::of(mesh, Measure::kSurface).mass(), 1e-12);
}

TEST_CASE("a fragment in a plane is found among the rows that the vector pass leaves open") {
  Random random(5);
  const Mesh mesh = bumpy_sphere(2);
  const WorkItem item = root_item(mesh);
  const auto has_one_in = [&](const Plane& plane) {
    return item.fragments.has_one_in(plane, item.fragments.count_sides(plane, serial_for_each));
  };
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    const Corners c = corners_of(mesh, t);
    REQUIRE(has_one_in(Plane::through(c)));
    REQUIRE_FALSE(has_one_in(Plane::through(c[0], c[1], c[2] + random.point(1e-12))));
  }
}

TEST_CASE("the halves that several levels leave come in the order of their leaves") {
  const Mesh mesh = bumpy_sphere(3);
  const Refinement steps = refine(root_item(mesh), UpperLevels{190, ~0U});
  std::size_t next = 0;
  for_each_fuzzy_leaf(steps.built.graft, [&](std::size_t node, std::size_t side) {
    const CellState& half = steps.children.at(next).state;
    REQUIRE(steps.children[next++].fragments.size() <= 190);
    REQUIRE(half.cell.sides.back() == side);
    REQUIRE(half.cell.planes.back().normal == steps.built.graft.plane_of(steps.built.graft.nodes[node]).normal);
  });
  REQUIRE(next == steps.children.size());
  REQUIRE(next > 6);
}

}  // namespace eulerbsp::test
