#include "geometry/meshes/mesh_parts.hpp"
#include "pipeline/conversion.hpp"
#include "pipeline/stream/byte_emitter.hpp"
#include "solid/solid_state.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {

namespace {

/// A conversion whose first level has left. That is planned for a large mesh in a box from (-2, -1, -1) to (2, 1, 1),
/// so its split is the plane x = 0.
struct Announced {
  RefineOptions options;
  std::string bytes;
  ByteEmitter emitter{[this](std::string_view part) { bytes += part; }};
  Conversion conversion{emitter, {}};
  std::optional<FirstLevel> first;

  explicit Announced(const Mesh& sample = {}) {
    BatchSurvey batch{16 * kSmallestSurveyed, {{-2, -1, -1}, {2, 1, 1}}, {{40, 0, 0, 0, 80, 20, 19, 0, 0, 0}}, {}};
    batch.corners.fill(batch.bounds.low);
    batch.corners[0] = batch.bounds.high;
    Survey survey{{batch}, {}, batch.triangles};
    for (const Triangle& triangle : sample.triangles) survey.sample.push_back({corners_of(sample, triangle), 0});
    first = conversion.announce(std::move(survey), {});
    REQUIRE((first && emitter.tally().leaves == 3));
  }

  /// Repair turns out to leave this mesh.
  Solid finish(const Mesh& repaired) {
    conversion.refine_mesh(std::make_shared<const NumberedMesh>(repaired));
    emitter.end(nullptr);
    return Solid::from_bytes(bytes);
  }
};

Mesh placed(const Mesh& mesh, double scale, const Vec3& at) {
  return transformed(mesh, {{scale * kIdentity[0], scale * kIdentity[1], scale * kIdentity[2]}, at});
}

/// By the cells, as stored sums would come out right from the triangles alone.
void require_solid_of(const Solid& solid, const Mesh& mesh) {
  REQUIRE(solid.info().complete);
  REQUIRE(solid.boundary().triangles.size() == mesh.triangles.size());
  require_close(cell_tensor(solid).integrals(), EulerTensor::of(mesh).integrals(), 1e-12);
}

}  // namespace

TEST_CASE("a first level holds whatever repair leaves: faces in its split, or nothing in a half", "[checked]") {
  for (const double start : {-2.0, -1.0, -0.5, 0.0, 0.5}) {
    const Solid solid = Announced().finish(transformed(Solid::box({1, 1, 1}).boundary(), {kIdentity, {start, 0, 0}}));
    REQUIRE(solid.info().complete);
    REQUIRE(solid.info().triangles == 12);
    REQUIRE(cell_tensor(solid).mass() == Approx(1).epsilon(1e-14));
    REQUIRE(solid.contains({start + 0.5, 0.5, 0.5}));
    REQUIRE(EulerTensor::of(solid.boundary(), Measure::kSurface).mass() == Approx(6).epsilon(1e-14));
  }
  REQUIRE(Announced().finish({}).volume() == 0);
}

TEST_CASE("the planned levels are exact, however much the sample misleads", "[checked]") {
  const Mesh sample = placed(icosphere(3), 0.5, {0.05, 0, 0});
  Announced run(sample);
  const TopPlan plan(*run.first, run.options);
  REQUIRE((plan.step(3) != nullptr && !plan.step(1)->step.walls.empty()));
  const Mesh ball = icosphere(2);
  Mesh mesh;
  SECTION("it is true") { mesh = sample; }
  SECTION("the walls must move") { mesh = placed(ball, 0.6, {}); }
  SECTION("the walls must go") { mesh = box_mesh({-1.9, -0.99, -0.99}, {1.9, 0.99, 0.99}); }
  SECTION("planned cells are empty") { mesh = placed(ball, 0.1, {1.5, 0.5, 0.5}); }
  SECTION("beyond the walls is material") {
    mesh = box_mesh({-1.9, -0.99, -0.99}, {1.9, 0.99, 0.99});
    append_mesh(mesh, placed(ball, -0.4, {}));
    std::ranges::for_each(std::span(mesh.triangles).subspan(12), [](Triangle& triangle) { flip(triangle); });
  }
  SECTION("an anchor is on the surface") {
    const Vec3 anchor = plan.step(1)->step.anchors.back().point;
    mesh = box_mesh(anchor, anchor + Vec3{0.1, 0.1, 0.1});
    const Routed routed =
        route_top(run.first, run.first->root.cell.box, BatchSource::of(NumberedMesh(mesh)), {}, Team::alone(), {});
    REQUIRE(routed.plan.step(1) == nullptr);
  }
  require_solid_of(run.finish(mesh), mesh);
}

TEST_CASE("faces that lie in a planned split are kept", "[checked]") {
  Mesh sample;
  for (int i = 0; i < 900; ++i) {
    const int row = i / 30;
    const int column = i % 30;
    const Vec3 at{0.5 + 0.03 * column, 0.03 * row - 0.4, 0.25};
    append_triangle(sample, {at, at + Vec3{0.02, 0, 0}, at + Vec3{0, 0.02, 0}});
  }
  Announced run(sample);
  const Mesh mesh = box_mesh({0.25, -0.5, -0.5}, {1.5, 0.5, 0.25});
  const Routed routed =
      route_top(run.first, run.first->root.cell.box, BatchSource::of(NumberedMesh(mesh)), {}, Team::alone(), {});
  REQUIRE(routed.consumed[1].triangles.size() + routed.consumed[2].triangles.size() == 2);
  require_solid_of(run.finish(mesh), mesh);
}

TEST_CASE("a load goes on past its share of the time only with cells that would come first in memory") {
  const RefineOptions options{.time_limit = 1e6};
  const Stopwatch watch;
  Control control(options, watch);
  control.begin_load({.share = 0, .largest_later = 2});
  REQUIRE((control.is_too_late_for(1) && !control.is_too_late_for(3) && !control.is_stopped()));
  control.begin_load({.share = 0.5, .largest_later = 2});
  REQUIRE(!control.is_too_late_for(1));
}

TEST_CASE("a survey's sample is even, and does not depend on how its batches arrive") {
  constexpr std::size_t kBatches = 70;
  const auto source = [](std::size_t first, std::size_t count) {
    return BatchSource{count, count * kBatchSize, [=](std::size_t batch) {
                         const auto x = static_cast<double>(first + batch);
                         return MeshBatch::all_of(NumberedMesh(
                             {{{x, 0, 0}, {x, 1, 0}, {x, 0, 1}}, std::vector<Triangle>(kBatchSize, {0, 1, 2})}));
                       }};
  };
  Survey in_parts;
  for (std::size_t first = 0; first < kBatches; first += 7) in_parts.add(source(first, 7));
  const Survey at_once = survey_of(source(0, kBatches));
  REQUIRE(std::ranges::equal(in_parts.sample, at_once.sample, {}, &Survey::Pick::key, &Survey::Pick::key));
  std::map<double, std::size_t> per_batch;
  for (const Survey::Pick& pick : at_once.sample) ++per_batch[pick.corners[0].x];
  REQUIRE(per_batch.size() == kBatches);
  for (const auto& [x, count] : per_batch) REQUIRE(count == 128);
}

TEST_CASE("a batch's box holds its vertices, wherever they are") {
  Random random(36);
  for (int trial = 0; trial < 200; ++trial) {
    const Vec3 centre = random.point(std::exp2(random.below(30)));
    const Affine pose = Affine::pose(centre, random.point(180));
    Mesh mesh;
    const auto point = [&] {
      return pose({random.between(-9, 9), random.between(-1, 1), trial % 2 * random.between(-1, 1)});
    };
    for (int i = 0; i < 5; ++i) append_triangle(mesh, {point(), point(), point()});
    const BatchSurvey survey = BatchSurvey::of({std::make_shared<const NumberedMesh>(mesh), 0, 5});
    for (const Vec3& direction : {random.point(), transposed(pose.linear)[2], -transposed(pose.linear)[2]}) {
      const auto reach = [&](std::span<const Vec3> points) {
        return dot(direction,
                   std::ranges::max(points, {}, [&](const Vec3& p) { return dot(direction, p - centre); }) - centre);
      };
      REQUIRE(reach(survey.corners) >= reach(mesh.vertices));
    }
  }
}

}  // namespace eulerbsp::test
