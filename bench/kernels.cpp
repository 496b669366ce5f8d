// bench_kernels MESH: the ten volume integrals by each method, in seconds a triangle.
#include "base/parallel.hpp"
#include "bench/race.hpp"
#include "inertia/tensor_kernels.hpp"

namespace eulerbsp::bench {
namespace {

/// What anyone would write: a tetrahedron from the origin to each triangle.
TenIntegrals plain_loop(const Mesh& mesh) {
  TenIntegrals sums{};
  for (const Triangle& triangle : mesh.triangles) {
    const auto [a, b, c] = corners_of(mesh, triangle);
    const double det = dot(a, cross(b, c));
    const Vec3 s = a + b + c;
    sums[0] += det;
    for (std::size_t i = 0; i < 3; ++i) {
      const std::size_t j = (i + 1) % 3;
      sums[1 + i] += det * s[i];
      sums[4 + i] += det * (s[i] * s[i] + a[i] * a[i] + b[i] * b[i] + c[i] * c[i]);
      sums[7 + i] += det * (s[i] * s[j] + a[i] * a[j] + b[i] * b[j] + c[i] * c[j]);
    }
  }
  return scaled_sums({sums}, Measure::kSolid).integrals;
}

TenIntegrals kernel(const Mesh& mesh) {
  MomentSum total;
  for (std::span rest(mesh.triangles); !rest.empty(); rest = rest.subspan(std::min(kBatchSize, rest.size()))) {
    total.add(triangle_moments(mesh.vertices, rest.first(std::min(kBatchSize, rest.size())), {}, Measure::kSolid));
  }
  return total.value().integrals;
}

TenIntegrals direct_integration(const Mesh& mesh) {
  TenIntegrals integrals{};
  std::ranges::transform(std::array{"1", "x", "y", "z", "x^2", "y^2", "z^2", "x*y", "y*z", "z*x"}, integrals.begin(),
                         [&](const char* monomial) { return integrate(Polynomial(monomial), mesh); });
  return integrals;
}

/// The least that any method must do: read every byte once.
template <class T>
std::uint32_t read_all(const std::vector<T>& array) {
  std::uint32_t sum = 0;
  for (const T& item : array) {
    for (const std::uint32_t word : std::bit_cast<std::array<std::uint32_t, sizeof(T) / 4>>(item)) sum += word;
  }
  return sum;
}

void run(const std::vector<std::string>& arguments) {
  const Mesh mesh = repaired_mesh(arguments[0]);
  std::vector<std::vector<std::uint32_t>> faces;
  faces.reserve(mesh.triangles.size());
  for (const Triangle& triangle : mesh.triangles) faces.emplace_back(triangle.begin(), triangle.end());
  const TenIntegrals expected = plain_loop(mesh);
  const auto check = [&](const TenIntegrals& found) {
    for (std::size_t i = 0; i < found.size(); ++i) {
      if (std::abs(found[i] - expected[i]) > 1e-8 * std::ranges::max(expected)) throw Error("the methods disagree");
    }
  };
  volatile std::uint32_t sink = 0;
  const auto count = static_cast<double>(mesh.triangles.size());
  race({{"kernel", [&] { check(kernel(mesh)); }, count},
        {"plain_loop", [&] { check(plain_loop(mesh)); }, count},
        {"read_only", [&] { sink = read_all(mesh.vertices) + read_all(mesh.triangles); }, count},
        {"mirtich", [&] { check(mirtich_tensor(mesh.vertices, faces).integrals()); }, count},
        {"direct", [&] { check(direct_integration(mesh)); }, count}},
       9);
}

}  // namespace
}  // namespace eulerbsp::bench

int main(int argc, char** argv) { return eulerbsp::bench::run_alone(argc, argv, 1, eulerbsp::bench::run); }
