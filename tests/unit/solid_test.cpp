
#include "base/vector_target.hpp"
#include "eulerbsp/hulls.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"
#include "geometry/numbers/transforms.hpp"
#include "mesh/formats/writers.hpp"
#include "mesh/repair/edges.hpp"
#include "pipeline/conversion.hpp"
#include "pipeline/stream/byte_emitter.hpp"
#include "solid/solid_state.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {
namespace {

/// Without repair, which would drop the faces that happen to repeat.
Solid as_it_stands(Mesh mesh, FillRule fill) {
  weld(mesh);
  return SolidState::make(CsgDefinition::of(NumberedMesh(mesh), fill), {});
}

std::vector<Vec3> points_near(const Mesh& mesh, Random& random, std::size_t count) {
  std::vector<Vec3> points(count);
  for (Vec3& point : points) {
    const Corners c = corners_of(mesh, random.below(mesh.triangles.size()));
    point = c[0] + random.below(3) / 2.0 * (c[1] - c[0] + random.between(0, 1) * (c[2] - c[1])) +
            random.point(random.below(2) == 0 ? 1e-12 : 0.3);
  }
  return points;
}

void require_exact(const Solid& solid, const Mesh& mesh, FillRule fill, Random& random) {
  const std::vector<Vec3> points = points_near(mesh, random, 60);
  const std::vector<Location> found = solid.locate(points);
  for (std::size_t i = 0; i < points.size(); ++i) {
    const int winding = rational_winding(mesh, points[i]);
    REQUIRE(found[i] == ((fill == FillRule::kEvenOdd ? winding % 2 : winding) != 0 ? Location::kIn : Location::kOut));
  }
  const Mesh boundary = solid.boundary();
  REQUIRE(Edges(boundary).unbalanced() == 0);
  require_close(EulerTensor::of(boundary).integrals(), cell_tensor(solid).integrals(), 1e-11);
}

std::string as_stl(const Mesh& mesh) {
  std::string bytes;
  const OutputShape shape = shape_of(mesh);
  write_shapes([&](std::string_view part) { bytes += part; }, MeshFormat::kStl, {&shape, 1}, ShapeKind::kSurface);
  return bytes;
}

std::string converted(const std::string& file, const ConvertOptions& options) {
  std::string bytes;
  InputStream input(file, "mesh");
  ByteEmitter emitter([&](std::string_view part) { bytes += part; });
  Conversion(emitter, options).of_file(&input);
  return bytes;
}

}  // namespace

TEST_CASE("crossing tetrahedra are labelled as rational winding numbers say") {
  const unsigned seed = GENERATE(range(0U, 24U));
  Random random(seed);
  const Mesh mesh = tetrahedra(random, 2 + seed / 2, seed % 2 == 0);
  const FillRule fill = seed % 3 == 0 ? FillRule::kEvenOdd : FillRule::kNonZero;
  require_exact(as_it_stands(mesh, fill), mesh, fill, random);
}

TEST_CASE("details far below the rounding of the triangles that pass through them are labelled exactly", "[checked]") {
  // Where a huge triangle is cut among tiny ones, its vertices' errors are larger than the whole cell.
  Random random(GENERATE(range(36U, 46U)));
  Mesh mesh;
  for (int i = 0; i < 6; ++i) mesh.vertices.push_back(1e-40 * random.point());
  for (int i = 0; i < 3; ++i) mesh.vertices.push_back(std::pow(10.0, random.between(-30, 0)) * random.point());
  for (std::size_t axis = 0; axis < 3; ++axis) mesh.vertices.emplace_back(1e-9 * random.point())[axis] = 1e30;
  while (mesh.triangles.size() < 64) {
    const std::array v{random.below(6), random.below(6), random.below(12), random.below(12)};
    if (rational_side(corners_of(mesh, {v[0], v[1], v[2]}), mesh.vertices[v[3]]) <= 0) continue;
    mesh.triangles.insert(mesh.triangles.end(),
                          {{v[0], v[2], v[1]}, {v[0], v[1], v[3]}, {v[1], v[2], v[3]}, {v[0], v[3], v[2]}});
  }
  const Solid solid = as_it_stands(mesh, FillRule::kNonZero);
  for (int i = 0; i < 60; ++i) {
    const Vec3 point = std::pow(10.0, i % 2 == 0 ? -40 : random.between(-40, 28)) * random.point();
    REQUIRE(solid.contains(point) == (rational_winding(mesh, point) != 0));
  }
}

TEST_CASE("triangles that no other plane can part are finished by their own", "[checked]") {
  // Shells within a few roundings of each other leave no room for a point between them. Nine overflow a leaf builder.
  Random random(1);
  Mesh mesh;
  const Mesh one = tetrahedra(random, 1, false);
  for (int i = 0; i < 9; ++i) append_mesh(mesh, transformed(one, translation(random.point(2e-15))));
  const Solid solid = as_it_stands(mesh, FillRule::kNonZero);
  require_close(cell_tensor(solid).mass(), EulerTensor::of(one).mass(), 1e-12);
  require_exact(solid, mesh, FillRule::kNonZero, random);
}

TEST_CASE("every vector target gives the solid and the sums that the scalar code gives") {
  Random random(2);
  Mesh mesh = bumpy_sphere(3);
  append_mesh(mesh, box_mesh({0, 0, 0}, {2, 1, 1}));
  const std::vector<Vec3> points = points_near(mesh, random, 2000);
  std::vector<Location> labels;
  std::array<TenIntegrals, 4> expected{};
  for (std::size_t target = 0; target <= best_vector_target(); ++target) {
    INFO("vector target " << target);
    vector_target = target;
    const Solid solid(mesh);
    const std::array found{cell_tensor(solid).integrals(), EulerTensor::of(solid.boundary()).integrals(),
                           EulerTensor::of(mesh).integrals(), EulerTensor::of(mesh, Measure::kSurface).integrals()};
    if (labels.empty()) {
      labels = solid.locate(points);
      expected = found;
      require_exact(solid, mesh, FillRule::kNonZero, random);
    }
    REQUIRE(solid.locate(points) == labels);
    require_close(found, expected, 1e-12);
    require_close(convex_hulls(Solid::box({2, 1, 1}) | Solid::box({1, 2, 1})).hull_volume, 3.0, 1e-8);
  }
}

TEST_CASE("small real meshes are labelled as rational winding numbers say", "[.real]") {
  Random random(3);
  for (const auto& [name, mesh] : real_meshes(1300)) {
    INFO(name);
    const Box box = bounds_of(mesh.vertices);
    const double unit = std::exp2(-std::ceil(std::log2(std::max(max_norm(box.low), max_norm(box.high)))));
    const Mesh scaled = transformed(mesh, {{unit * kIdentity[0], unit * kIdentity[1], unit * kIdentity[2]}, {}});
    require_exact(as_it_stands(scaled, FillRule::kNonZero), scaled, FillRule::kNonZero, random);
  }
}

TEST_CASE("the surface of a Boolean holds the volume of its cells, with flush and nearly flush faces", "[checked]") {
  Random random(GENERATE(range(0U, 8U)));
  const Affine turn = rotation(random.point(), 90.0 * random.below(2) + 17.0 * random.below(2));
  const auto block = [&] {
    const Vec3 low = random.grid_point(3);
    return Solid(transformed(box_mesh(low, low + Vec3{1, 1, 1} + random.grid_point(3)), turn));
  };
  const Solid solid = ((block() | block()) - block()) ^ (Solid::sphere(2, 8) & (block() | Solid::cone(2, 3, 5)));
  const Mesh boundary = solid.boundary();
  REQUIRE(Edges(boundary).unbalanced() + Edges(boundary).crowded() == 0);
  require_close(EulerTensor::of(boundary).integrals(), cell_tensor(solid).integrals(), 1e-11);
}

TEST_CASE("a large operand's surface holds the volume of the cells, though most of it stays out of the tree",
          "[checked]") {
  const Solid cavity = Solid::sphere(0.3, 8) - Solid::box({1, 1, 1});
  const Solid solid = (Solid(bumpy_sphere(4)) - cavity) ^ Solid(box_mesh({0.6, -0.1, -0.1}, {2, 0.1, 0.1}));
  const Mesh boundary = solid.boundary();
  REQUIRE(Edges(boundary).unbalanced() + Edges(boundary).crowded() == 0);
  require_close(EulerTensor::of(boundary).integrals(), cell_tensor(solid).integrals(), 1e-11);
}

TEST_CASE("every byte of a file is checked, and no prefix passes for the whole") {
  const std::string whole = (Solid::box({2, 2, 2}) - Solid::box({1, 1, 1})).to_bytes();
  require_close(Solid::from_bytes(whole).volume(), 7.0, 1e-14);
  for (std::size_t at = 0; at < whole.size(); ++at) {
    std::string damaged = whole;
    damaged[at] ^= 0x10;
    REQUIRE_THROWS_AS(Solid::from_bytes(damaged, {.partial = true}), InputError);
    REQUIRE_THROWS_AS(Solid::from_bytes(whole.substr(0, at)), InputError);
  }
}

TEST_CASE("the stream is a valid bound after each chunk, and can be cancelled") {
  const Mesh mesh = bumpy_sphere(4);
  const double volume = EulerTensor::of(mesh).mass();
  std::string bytes;
  std::atomic<bool> enough = false;
  std::vector<double> slack;
  const Report report = Solid(mesh).stream(
      [&](std::string_view part) {
        const Level level = Solid::from_bytes(bytes += part, {.partial = true}).levels().back();
        slack.push_back(std::min(volume - level.volume, level.volume + level.fuzzy_volume - volume));
      },
      {.time_limit = 1e6,
       .cancelled = [&] { return enough.load(); },
       .progress = [&](double done) { enough = done > 0.03; }});
  REQUIRE((slack.size() >= 3 && !report.complete && report.bytes == bytes.size()));
  REQUIRE(std::ranges::min(slack) > 0);
  REQUIRE(Solid::from_bytes(bytes).info().nodes == report.nodes);
}

TEST_CASE("a model gives back its triangles, also when it was built from disk") {
  Mesh mesh = bumpy_sphere(4);
  append_mesh(mesh, transformed(Solid::cylinder(1, 9, 7000).boundary(), translation({5, 0, 0})));
  const std::string file = as_stl(mesh);
  const Solid plain = Solid::from_bytes(converted(file, {}));
  const Solid spilled = Solid::from_bytes(converted(file, {.memory = 48 << 20, .refine = {.tolerance = 0}}));
  const EulerTensor expected = EulerTensor::of(Solid::from_bytes(file).boundary(), Measure::kSurface);
  for (const Solid& solid : {plain, spilled}) {
    const Solid stored = Solid::from_bytes(solid.to_bytes());
    const Mesh& surface = SolidState::of(stored).definition().operands[0]->mesh();
    REQUIRE(surface.triangles.size() == mesh.triangles.size());
    require_close(EulerTensor::of(surface, Measure::kSurface).integrals(), expected.integrals(), 1e-10);
  }
  require_close(cell_tensor(spilled).mass(), plain.volume(), 1e-13);
}

TEST_CASE("a float32 mesh has float32 points in its file, also in the planes along its edges") {
  const Solid rod = Solid::cylinder(1, 40, 400).transformed(rotation({1, 2, 3}, 40));
  const Solid solid = Solid::from_bytes(as_stl(rod.boundary()));
  const Tree& tree = SolidState::of(solid).tree();
  REQUIRE(tree.triples.vertices.size() > 802);
  for (const Vec3& vertex : tree.triples.vertices) {
    for (std::size_t axis = 0; axis < 3; ++axis)
      REQUIRE((std::bit_cast<std::uint64_t>(vertex[axis]) & ((1U << 29) - 1)) == 0);
  }
}

TEST_CASE("a formula with some operands known gives what the whole formula gives") {
  Random random(GENERATE(range(0U, 200U)));
  using Kind = Formula::Kind;
  std::vector<Formula::Term> terms;
  for (int depth = 0, left = 6; left > 0 || depth > 1;) {
    const bool pushes = depth < 2 || (left > 0 && random.below(2) == 0);
    terms.push_back({pushes ? Kind::kOperand : static_cast<Kind>(2 + random.below(3))});
    if (random.below(4) == 0) terms.push_back({Kind::kNot});
    depth += pushes ? 1 : -1;
    left -= pushes ? 1 : 0;
  }
  const Formula formula(terms);
  std::vector<int> windings(6);
  std::vector<std::optional<int>> known(6);
  for (std::size_t i = 0; i < 6; ++i) {
    windings[i] = static_cast<int>(random.below(2));
    if (random.below(2) == 0) known[i] = windings[i];
  }
  const std::variant<bool, Formula> rest = formula.given(known);
  std::vector<int> remaining;
  if (const Formula* const smaller = std::get_if<Formula>(&rest)) {
    for (const std::uint32_t operand : smaller->operands()) remaining.push_back(windings[operand]);
  }
  REQUIRE((remaining.empty() ? std::get<bool>(rest) : std::get<Formula>(rest).holds(remaining)) ==
          formula.holds(windings));
}

}  // namespace eulerbsp::test
