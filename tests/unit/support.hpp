#pragma once

#include <catch2/catch.hpp>
#include <map>
#include <random>

#include "eulerbsp/solid.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp::test {

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double between(double low, double high) {
    return low + (high - low) * 0x1p-53 * static_cast<double>(engine_() >> 11);
  }
  std::uint32_t below(std::size_t limit) { return static_cast<std::uint32_t>(engine_() % limit); }
  Vec3 point(double reach = 1) { return {between(-reach, reach), between(-reach, reach), between(-reach, reach)}; }
  Vec3 grid_point(std::size_t size) { return {1.0 * below(size), 1.0 * below(size), 1.0 * below(size)}; }

 private:
  std::mt19937_64 engine_;
};

Mesh box_mesh(const Vec3& low, const Vec3& high);
/// As Mirtich builds his: an icosahedron, each triangle quartered and pushed out to the unit sphere.
Mesh icosphere(int levels);
Mesh bumpy_sphere(int levels);
/// Closed, and crossing each other everywhere. On a grid, most of their contacts are degenerate.
Mesh tetrahedra(Random& random, std::size_t count, bool on_grid);

/// The repaired STL, OBJ and OFF files of EULERBSP_SHARED's corpus, up to a size, by name. Tests that use them are
/// tagged [.real], so that they run only when asked for, and then fail if the files are missing.
std::map<std::string, Mesh> real_meshes(std::size_t most_triangles);

/// Summed over the IN cells of its tree, which `Solid::euler_tensor` avoids where it can.
EulerTensor cell_tensor(const Solid& solid);

/// The sign of the orientation determinant, in GMP's rationals.
int rational_side(const Corners& plane, const Vec3& point);
/// By brute force in rationals. The point must be in general position.
int rational_winding(const Mesh& mesh, const Vec3& point);

template <class A, class B>
void require_close(const A& found, const B& expected, double tolerance) {
  if constexpr (std::is_arithmetic_v<A>) {
    REQUIRE(found == Approx(expected).margin(tolerance).epsilon(0));
  } else if constexpr (std::is_same_v<A, Vec3>) {
    for (std::size_t i = 0; i < 3; ++i) require_close(found[i], expected[i], tolerance);
  } else {
    for (std::size_t i = 0; i < found.size(); ++i) require_close(found[i], expected[i], tolerance);
  }
}

}  // namespace eulerbsp::test
