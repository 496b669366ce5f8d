#include "pipeline/first_level.hpp"
#include "geometry/mesh_parts.hpp"
#include "pipeline/graph/build.hpp"
#include "solid/solid_state.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {

namespace {

/// The first level is planned for a large box from (-2, -1, -1) to (2, 1, 1), so its split is the plane x = 0. Then
/// repair turns out to leave this mesh.
Solid after_first_level(const Mesh& repaired) {
  BatchSurvey survey{kSmallestSurveyed, {{-2, -1, -1}, {2, 1, 1}}, {{40, 0, 0, 0, 80, 20, 19, 0, 0, 0}}, {}};
  survey.corners.fill(survey.bounds.low);
  survey.corners[0] = survey.bounds.high;
  const RefineOptions options;
  Stopwatch watch;
  Control control(options, watch);
  std::string bytes;
  ByteEmitter emitter([&](std::string_view part) { bytes += part; });
  const std::optional<FirstLevel> first = FirstLevel::announce({&survey, 1}, FillRule::kNonZero, "", control, emitter);
  REQUIRE((first && emitter.chunks() == 1 && emitter.leaves() == 3));
  build_mesh(std::make_shared<const Mesh>(repaired), FillRule::kNonZero, "", first, control, watch, emitter);
  emitter.end();
  return Solid::from_bytes(bytes);
}

}  // namespace

TEST_CASE("a first level holds whatever repair leaves: faces in its split, or nothing in a half", "[checked]") {
  for (const double start : {-2.0, -1.0, -0.5, 0.0, 0.5}) {
    const Solid solid = after_first_level(transformed(Solid::box({1, 1, 1}).boundary(), {kIdentity, {start, 0, 0}}));
    REQUIRE(solid.info().complete);
    REQUIRE(solid.info().triangles == 12);
    REQUIRE(solid.volume() == Approx(1).epsilon(1e-14));
    REQUIRE(solid.contains({start + 0.5, 0.5, 0.5}));
    REQUIRE(EulerTensor::of(solid.boundary(), Measure::kSurface).mass() == Approx(6).epsilon(1e-14));
  }
  REQUIRE(after_first_level({}).volume() == 0);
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
    const BatchSurvey survey = BatchSurvey::of({0, 5, mesh.vertices, mesh.triangles, trial % 3 == 0});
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
