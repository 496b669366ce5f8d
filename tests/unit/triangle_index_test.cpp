#include "geometry/search/triangle_index.hpp"

#include <catch2/catch.hpp>
#include <random>
#include <set>

#include "geometry/exact/contact.hpp"
#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {
namespace {

/// Long triangles along a slanted line, which start on a grid and whose tips stray sideways by up to `stray`.
Mesh slanted_needles(int side, double stray) {
  const Matrix3 turn{{{2, -1, 2}, {2, 2, -1}, {-1, 2, 2}}};
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): the test must repeat.
  std::uniform_real_distribution<double> offset(-stray, stray);
  Mesh mesh;
  for (int row = 0; row < side; ++row) {
    for (int column = 0; column < side; ++column) {
      const Vec3 foot{2.0 * row, 2.0 * column, 0};
      append_triangle(mesh, {turn * foot, turn * (foot + Vec3{1, 1, 0}),
                             turn * (foot + Vec3{offset(random), offset(random), 3000})});
    }
  }
  return mesh;
}

std::vector<TrianglePair> candidate_pairs(const Mesh& mesh) {
  return TriangleIndex(mesh, std::vector<std::uint8_t>(mesh.vertices.size()))
      .find_pairs([](std::vector<TrianglePair>&) {});
}

}  // namespace

TEST_CASE("the pairs among long slanted triangles grow with their number, not with its square") {
  REQUIRE(candidate_pairs(slanted_needles(120, 0.25)).size() < 15 * candidate_pairs(slanted_needles(40, 0.25)).size());
}

TEST_CASE("no pair of long slanted triangles that meet is lost") {
  const Mesh mesh = slanted_needles(32, 4);
  std::set<TrianglePair> found;
  for (const auto& [a, b] : candidate_pairs(mesh)) found.insert({std::min(a, b), std::max(a, b)});
  std::size_t meeting = 0;
  std::size_t lost = 0;
  for (std::uint32_t b = 0; b < mesh.triangles.size(); ++b) {
    for (std::uint32_t a = 0; a < b; ++a) {
      if (contact_of(mesh, a, b) == Contact::kApart) continue;
      ++meeting;
      lost += found.contains({a, b}) ? 0U : 1U;
    }
  }
  REQUIRE(meeting > 100);
  REQUIRE(found.size() < mesh.triangles.size() * mesh.triangles.size() / 3);
  REQUIRE(lost == 0);
}

}  // namespace eulerbsp
