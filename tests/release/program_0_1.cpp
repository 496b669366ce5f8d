// A program written against release 0.1 (75ec211). It must compile and pass, unchanged, with every later release. It
// names every public declaration, and unpacks the structs that users unpack.
#include <eulerbsp/inertia.hpp>

// That header alone has always brought this.
static_assert(std::is_class_v<eulerbsp::ReadOptions>);

#include <eulerbsp/convert.hpp>
#include <eulerbsp/error.hpp>
#include <eulerbsp/geometry.hpp>
#include <eulerbsp/hulls.hpp>
#include <eulerbsp/mass.hpp>
#include <eulerbsp/mesh.hpp>
#include <eulerbsp/solid.hpp>
#include <fstream>
#include <iostream>

namespace {

using namespace eulerbsp;
namespace fs = std::filesystem;

void expect(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}
bool is_near(double found, double expected) { return std::abs(found - expected) < 1e-9; }

template <class Thrown, class Work>
bool throws(const Work& work) {
  try {
    work();
  } catch (const Thrown&) {
    return std::is_base_of_v<Error, Thrown>;
  }
  return false;
}

void vectors() {
  Vec3 v{1, 2, 2};
  v += -v + 2 * v / 2 - Vec3{};
  const auto [x, y, z] = v;
  expect(length(v) == 3 && dot(v, cross(v, {z, x, y})) == 0 && v[1] == 2, "Vec3");
  const Affine map = Affine{transposed(kIdentity) * kIdentity, v} * Affine{.translation = v};
  Box box;
  box.include(map({}));
  box.include(Box{{}, {}});
  expect(box.centre() == v && box.size() == box.high - box.low && determinant(map.linear) == 1, "Affine and Box");
}

void files(const fs::path& folder) {
  Solid::box({1, 2, 3}).save(folder / "box.stl");
  MeshFile file = read_mesh(folder / "box.stl", {.chord_tolerance = 0, .strict = true});
  expect(file.format == "binary STL" && file.units.empty() && file.warnings.empty(), "read_mesh");
  expect(repair(file.mesh, {.strict = false, .fill = FillRule::kPositive}).empty(), "repair");
  const auto& [vertices, triangles] = file.mesh;
  expect(vertices.size() == 8 && triangles.size() == 12 && triangles[0] != Triangle{}, "Mesh");

  const RefineOptions refine{40, 0.0, 1e6, [] { return false; }, [](double) {}, Device::kCpu};
  Report report;
  with_threads(2, [&] {
    report = convert(folder / "box.stl", folder / "box.bsp", {FillRule::kEvenOdd, true, 0, std::nullopt, refine});
  });
  expect(report.triangles == 12 && report.nodes >= report.depth && report.complete && report.format == file.format &&
             report.units.empty() && report.warnings.empty() && report.seconds.back().stage == "total" &&
             report.seconds.back().seconds > 0 && report.bytes == fs::file_size(folder / "box.bsp"),
         "convert");
  std::string bytes;
  const ByteSink sink = [&](std::string_view part) { bytes += part; };
  convert(folder / "box.stl", sink, {.memory = 64 << 20});
  expect(is_near(Solid::from_bytes(bytes, {FillRule::kNonZero, false, 0, true}).volume(), 6), "from_bytes");
  expect(locate_in_file(folder / "box.bsp", std::array{Vec3{1, 1, 1}}, false)[0] == Location::kOn, "locate_in_file");
  std::ofstream(folder / "scene.csg") << "difference(load(\"box.bsp\"), box(1, 1, 1))";
  expect(is_near(Solid::load_scene(folder / "scene.csg").volume(), 5), "load_scene");
  expect(throws<FileError>([&] { static_cast<void>(Solid::load(folder / "absent.stl")); }), "FileError");
  expect(throws<InputError>([] { Solid{Mesh{}}; }), "InputError");
}

void solids() {
  const Solid a = Solid::box({2, 2, 2});
  const Solid b = Solid(a.boundary(), {.strict = true}).transformed({kIdentity, {1, 1, 1}});
  expect(is_near((a | b).volume(), 15) && is_near((a & b).volume(), 1) && is_near((a ^ b).volume(), 14), "operators");
  const Solid rest = combine(Operation::kDifference, std::array{a, b, Solid()});
  expect(is_near(rest.euler_tensor().mass(), (a - b).levels().back().volume), "combine");
  expect(rest.contains({0.5, 0.5, 0.5}) && rest.locate(std::array{Vec3{1.5, 1.5, 1.5}})[0] == Location::kOut, "locate");
  const TreeInfo info = rest.info();
  expect(info.in_cells + info.out_cells + info.fuzzy_cells == info.nodes + 1 && info.complete && info.depth > 0 &&
             info.triangles == 24,
         "info");
  const ConvexCell cell = rest.refined({.levels = 0}).cells({.level = 0, .fuzzy = true}).at(0);
  expect(cell.fuzzy && cell.vertices.size() == 8 && cell.faces.size() == 6 && rest.levels()[0].fuzzy_volume > 8,
         "cells");
  expect(rest.boundary({0, true}).triangles.size() == 12 && rest.boundary({}).triangles.size() > 12, "boundary");
  Mesh (Solid::*const boundary)(const CellOptions&) const = &Solid::boundary;
  expect(!(rest.*boundary)(CellOptions{}).vertices.empty(), "a pointer to boundary");
  expect(rest.stream([](std::string_view) {}).bytes == rest.to_bytes().size() && rest.warnings().empty() &&
             rest.units().empty(),
         "stream");
  expect(is_near(Solid::sphere(1, 4).volume(), 4.0 / 3) && is_near(Solid::cylinder(1, 1, 4).volume(), 2) &&
             is_near(Solid::cone(1, 3, 4).volume(), 2) && Solid::torus(2, 1).volume() > 38,
         "primitives");
  const Hulls hulls = convex_hulls(rest, {.count = 1, .max_vertices = 64});
  expect(hulls.pieces.size() == 1 && hulls.hull_volume > hulls.solid_volume, "convex_hulls");
}

void masses(const fs::path& folder) {
  const Mesh cube = Solid::box({2, 2, 2}).boundary();
  const MassOptions options{3.0, std::nullopt, {}, Measure::kSolid, false, true, FillRule::kNonZero, false,
                            0,   Device::kAuto};
  const MassProperties body = mass_properties(cube, options);
  expect(is_near(body.volume, 8) && is_near(body.area, 24) && is_near(body.box->half_sizes.x, 1) &&
             is_near(body.box->centre.x, 1) && body.units.empty() && body.warnings.empty(),
         "mass_properties");
  const EulerTensor& t = body.tensor;
  expect(is_near(t.centroid().x, 1) && is_near(t.inertia()[0].x, 16) && is_near(t.inertia_about({})[0].y, -24) &&
             is_near(t.matrix()[3][3], 24) && is_near(t.principal_frame().moments.z, 16) && t.is_physical() &&
             is_near(determinant(t.principal_frame().axes), 1) && t.ellipsoid_semi_axes().x > 1,
         "EulerTensor");
  expect(is_near((2 * t - t + EulerTensor(t.integrals(), {}, Measure::kSolid)).transformed({}, Keep::kMass).mass(), 48),
         "sums");
  const std::array<Vec3, 4> p{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {}}};
  const std::vector<std::vector<std::uint32_t>> faces{{0, 1, 2}, {3, 1, 0}, {3, 2, 1}, {3, 0, 2}};
  expect(
      is_near(std::abs(EulerTensor::of_tetrahedron(p[0], p[1], p[2], p[3]).mass()), mirtich_tensor(p, faces).mass()) &&
          is_near(EulerTensor::of_triangle(p[0], p[1], p[3]).mass(), 0.5) &&
          is_near(EulerTensor::of(cube, Measure::kSurface).mass(), 24),
      "tensors");
  const Polynomial x("x");
  expect(is_near(integrate(x, cube), 8) && is_near(integrate(x, std::array{p[0], p[1], p[3]}), 1.0 / 6) &&
             x.terms()[0].powers[0] == 1 && x.terms()[0].coefficient == 1 && Polynomial::kHighestDegree >= 60,
         "integrate");
  const VertexGradient gradient = mass_gradients(cube, 1)[0];
  expect(gradient.mass == gradient.integrals[0] && gradient.centroid.size() == gradient.inertia.size(), "gradients");
  expect(
      is_near(mass_properties(Solid(cube), {.mass = 5}).tensor.mass(), 5) &&
          is_near(mass_properties(std::array{folder / "box.stl"}).volume, 6) &&
          is_near(assembly_properties(std::array{AssemblyPart{cube, {}}, AssemblyPart{folder / "box.bsp", {}}}).volume,
                  14),
      "assemblies");
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const fs::path folder = argc > 1 ? argv[1] : "release-0.1";
    fs::create_directories(folder);
    vectors();
    files(folder);
    solids();
    masses(folder);
  } catch (const std::exception& error) {
    std::cerr << "broken: " << error.what() << '\n';
    return 1;
  }
}
