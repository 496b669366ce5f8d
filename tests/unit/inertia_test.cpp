#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/transforms.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {
namespace {

EulerTensor by_mirtich(const Mesh& mesh) {
  std::vector<std::vector<std::uint32_t>> faces;
  faces.reserve(mesh.triangles.size());
  for (const Triangle& triangle : mesh.triangles) faces.emplace_back(triangle.begin(), triangle.end());
  return mirtich_tensor(mesh.vertices, faces);
}

TenIntegrals by_boundary_integration(const Mesh& mesh, Measure measure = Measure::kSolid) {
  TenIntegrals integrals{};
  std::ranges::transform(std::array{"1", "x", "y", "z", "x^2", "y^2", "z^2", "x*y", "y*z", "z*x"}, integrals.begin(),
                         [&](const char* monomial) { return integrate(Polynomial(monomial), mesh, measure); });
  return integrals;
}

std::array<TenIntegrals, 3> by_every_method(const Mesh& mesh) {
  return {EulerTensor::of(mesh).integrals(), by_mirtich(mesh).integrals(), by_boundary_integration(mesh)};
}

double factorial(int n) { return std::tgamma(n + 1); }

const Mesh kTetrahedron{{{0, 0, 0}, {5, 0, 0}, {0, 4, 0}, {0, 0, 3}}, {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {0, 3, 2}}};

}  // namespace

TEST_CASE("the unit and rotated cubes of the Euler tensor paper") {
  const Mesh cube = box_mesh({0, 0, 0}, {1, 1, 1});
  require_close((12.0 * EulerTensor::of(cube)).matrix(),
                Matrix4{{{4, 3, 3, 6}, {3, 4, 3, 6}, {3, 3, 4, 6}, {6, 6, 6, 12}}}, 1e-14);
  const Affine turn = rotation({0, 0, 1}, -45) * rotation({1, 0, 0}, 45) * rotation({0, 0, 1}, 45);
  const Matrix4 figure_6{{{0.09405663803669642, 0.010723304703363204, 0.08838834764831871, 0.10355339059327409},
                          {0.010723304703363204, 0.09405663803669642, 0.08838834764831872, 0.1035533905932741},
                          {0.08838834764831868, 0.08838834764831871, 0.8118867239266054, 0.8535533905932726},
                          {0.10355339059327409, 0.1035533905932741, 0.8535533905932726, 0.9999999999999999}}};
  // The paper's own figures are this far from the true (2 + sqrt 2) / 4.
  require_close(EulerTensor::of(transformed(cube, turn)).matrix(), figure_6, 2e-15);
  require_close(EulerTensor::of(cube).transformed(turn, Keep::kDensity).matrix(), figure_6, 2e-15);
}

TEST_CASE("Mirtich's Table 1") {
  const TenIntegrals tetrahedron{10, 12.5, 10, 7.5, 25, 16, 9, 10, 6, 7.5};
  const TenIntegrals cube{8000, 0, 0, 0, 8e5 / 3, 8e5 / 3, 8e5 / 3, 0, 0, 0};
  for (const TenIntegrals& found : by_every_method(kTetrahedron)) require_close(found, tetrahedron, 2e-14);
  for (const TenIntegrals& found : by_every_method(box_mesh({-10, -10, -10}, {10, 10, 10})))
    require_close(found, cube, 2e-10);
  const std::vector<Vec3>& v = kTetrahedron.vertices;
  require_close(EulerTensor::of_tetrahedron(v[0], v[1], v[2], v[3]).integrals(), tetrahedron, 2e-14);
}

TEST_CASE("Mirtich's Table 2") {
  const std::size_t level = GENERATE(range(0U, 6U));
  const Mesh sphere = icosphere(static_cast<int>(level));
  REQUIRE(sphere.triangles.size() == 20U << 2 * level);
  for (const TenIntegrals& found : by_every_method(sphere)) {
    require_close(found[0], std::array{2.536, 3.659, 4.047, 4.153, 4.180, 4.187}.at(level), 5e-4);
    require_close(found[4], std::array{0.3670, 0.6692, 0.7911, 0.8258, 0.8347, 0.8370}.at(level), 5e-5);
    require_close(std::array{found[1], found[8]}, std::array{0.0, 0.0}, 1e-14);
  }
}

TEST_CASE("Mirtich's method takes concave faces as they are") {
  std::vector<Vec3> vertices;
  for (const double z : {0.0, 1.0})
    vertices.insert(vertices.end(), {{2, 0, z}, {2, 1, z}, {1, 1, z}, {1, 2, z}, {0, 2, z}, {0, 0, z}});
  std::vector<std::vector<std::uint32_t>> faces{{5, 4, 3, 2, 1, 0}, {6, 7, 8, 9, 10, 11}};
  for (std::uint32_t i = 0; i < 6; ++i) faces.push_back({i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6});
  const EulerTensor ell =
      EulerTensor::of(box_mesh({0, 0, 0}, {2, 2, 1})) - EulerTensor::of(box_mesh({1, 1, 0}, {2, 2, 1}));
  require_close(mirtich_tensor(vertices, faces).integrals(), ell.integrals(), 1e-14);
}

TEST_CASE("a tensor follows its body through affine maps") {
  Random random(GENERATE(range(0U, 10U)));
  const Mesh body = bumpy_sphere(1);
  const Affine map{{random.point(), random.point(), random.point()}, random.point(3)};
  const EulerTensor before = EulerTensor::of(body);
  const EulerTensor after = EulerTensor::of(transformed(body, map));
  require_close(before.transformed(map, Keep::kDensity).matrix(), after.matrix(), 1e-12);
  require_close(before.transformed(map, Keep::kMass).matrix(), (before.mass() / after.mass() * after).matrix(), 1e-10);

  const Corners c{random.point(), random.point(), random.point()};
  require_close(EulerTensor::of_triangle(c[0], c[1], c[2]).transformed(map, Keep::kDensity).matrix(),
                EulerTensor::of_triangle(map(c[0]), map(c[1]), map(c[2])).matrix(), 1e-11);
  const EulerTensor shell = EulerTensor::of(body, Measure::kSurface);
  require_close(shell.integrals(), by_boundary_integration(body, Measure::kSurface), 1e-13);
  const Affine similar = rotation(random.point(), 70) * Affine{{{{-2, 0, 0}, {0, 2, 0}, {0, 0, 2}}}, random.point()};
  require_close(shell.transformed(similar, Keep::kDensity).matrix(),
                EulerTensor::of(transformed(body, similar), Measure::kSurface).matrix(), 1e-12);
  REQUIRE_THROWS_AS(shell.transformed(map, Keep::kDensity), InputError);
}

TEST_CASE("a singular map flattens a cube into a plate, and differences can be impossible") {
  const EulerTensor cube = EulerTensor::of(box_mesh({0, 0, 0}, {1, 1, 1}));
  const Affine flatten{{{{1, 0, 0}, {0, 1, 0}, {0, 0, 0}}}, {}};
  REQUIRE(cube.transformed(flatten, Keep::kDensity).mass() == 0);
  require_close(cube.transformed(flatten, Keep::kMass).principal_frame().moments, Vec3{1, 1, 2} / 12, 1e-16);
  REQUIRE(cube.transformed(flatten, Keep::kMass).is_physical());
  REQUIRE_FALSE((cube - 0.5 * cube.transformed(translation({9, 0, 0}), Keep::kMass)).is_physical());
  require_close(cube.inertia_about({}), Matrix3{Vec3{8, -3, -3} / 12, Vec3{-3, 8, -3} / 12, Vec3{-3, -3, 8} / 12},
                1e-15);
}

TEST_CASE("monomials up to degree 20 match closed forms") {
  Random random(3);
  const Box far{{1000, -3, -1}, {1001, -2, 2}};
  const Mesh far_box = box_mesh(far.low, far.high);
  for (int trial = 0; trial < 60; ++trial) {
    const auto a = static_cast<int>(random.below(21));
    const auto b = static_cast<int>(random.below(static_cast<std::size_t>(21 - a)));
    const int c = 20 - a - b;
    const Polynomial monomial("x^" + std::to_string(a) + " y^" + std::to_string(b) + " z^" + std::to_string(c));
    const double dirichlet = factorial(a) * factorial(b) * factorial(c) / factorial(23) * std::pow(5, a + 1) *
                             std::pow(4, b + 1) * std::pow(3, c + 1);
    require_close(integrate(monomial, kTetrahedron) / dirichlet, 1.0, 1e-12);
    const auto along = [&](std::size_t axis, int power) {
      return (std::pow(far.high[axis], power + 1) - std::pow(far.low[axis], power + 1)) / (power + 1);
    };
    require_close(integrate(monomial, far_box) / (along(0, a) * along(1, b) * along(2, c)), 1.0, 1e-11);

    const std::vector<Vec3> outline{{0, 0, 1}, {3, 0, 1}, {3, 3, 1}, {0, 3, 1}};
    const std::vector<std::vector<Vec3>> holes{{{0.5, 0.5, 1}, {2, 0.5, 1}, {2, 2, 1}, {0.5, 2, 1}}};
    const auto span = [](double low, double high, int power) {
      return (std::pow(high, power + 1) - std::pow(low, power + 1)) / (power + 1);
    };
    require_close(
        integrate(monomial, outline, holes) / (span(0, 3, a) * span(0, 3, b) - span(0.5, 2, a) * span(0.5, 2, b)), 1.0,
        1e-12);
  }
  require_close(integrate(Polynomial("(x - 1000.5)^20"), far_box) * 21 * std::exp2(20), 3.0, 1e-12);
}

TEST_CASE("polynomials are parsed with the usual precedence") {
  const Mesh cube = box_mesh({0, 0, 0}, {1, 1, 1});
  require_close(integrate(Polynomial("-x**2 + 2(y - 1)^(3)/4 - -1e1"), cube), -1.0 / 3 - 1.0 / 8 + 10, 1e-14);
  for (const char* text : {"", "x +", "x^-1", "x^1.5", "1/x", "1/0", "sin(x)", "(x", "x 2", "x^61", "nan"})
    REQUIRE_THROWS_AS(Polynomial(text), InputError);
}

TEST_CASE("gradients match central differences") {
  const Mesh mesh = bumpy_sphere(1);
  const std::vector<VertexGradient> gradients = mass_gradients(mesh, 2);
  constexpr double kStep = 1e-5;
  for (std::size_t index = 0; index < 3 * mesh.vertices.size(); index += 5) {
    const std::size_t axis = index % 3;
    const auto nudged = [&](double step) {
      Mesh moved = mesh;
      moved.vertices[index / 3][axis] += step;
      return 2.0 * EulerTensor::of(moved);
    };
    const EulerTensor after = nudged(kStep);
    const EulerTensor before = nudged(-kStep);
    const VertexGradient& gradient = gradients[index / 3];
    const auto check = [&](const Vec3& slope, double high, double low) {
      require_close(slope[axis], (high - low) / (2 * kStep), 1e-8);
    };
    check(gradient.mass, after.mass(), before.mass());
    for (std::size_t i = 0; i < 10; ++i) check(gradient.integrals[i], after.integrals()[i], before.integrals()[i]);
    for (std::size_t i = 0; i < 9; ++i) {
      check(gradient.centroid[i / 3], after.centroid()[i / 3], before.centroid()[i / 3]);
      check(gradient.inertia[i / 3][i % 3], after.inertia()[i / 3][i % 3], before.inertia()[i / 3][i % 3]);
    }
  }
}

void require_methods_agree(const Mesh& mesh) {
  const Box box = bounds_of(mesh.vertices);
  const double unit = 1 / std::max(max_norm(box.low), max_norm(box.high));
  const auto [euler, mirtich, direct] =
      by_every_method(transformed(mesh, {{{{unit, 0, 0}, {0, unit, 0}, {0, 0, unit}}}, {}}));
  require_close(mirtich, euler, 1e-11 * euler[0]);
  require_close(direct, euler, 1e-11 * euler[0]);
}

TEST_CASE("the three methods agree on a bumpy sphere") { require_methods_agree(bumpy_sphere(3)); }

TEST_CASE("the three methods agree on real files", "[.real][large]") {
  for (const auto& [name, mesh] : real_meshes(kMostTriangles)) {
    INFO(name);
    require_methods_agree(mesh);
  }
}

}  // namespace eulerbsp::test
