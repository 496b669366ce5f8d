#include "geometry/exact/contact.hpp"
#include "geometry/exact/view.hpp"
#include "geometry/filter/mesh_kernels.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

namespace {

using Outline = std::vector<RationalVec>;

std::vector<Rational> values_on(const Outline& outline, const Plane& plane) {
  std::vector<Rational> values;
  for (const RationalVec& point : outline) values.push_back(value_of(plane, point));
  return values;
}

/// The part on or above the plane.
Outline clipped(const Outline& outline, const Plane& plane) {
  const std::vector<Rational> values = values_on(outline, plane);
  Outline kept;
  for (std::size_t i = 0; i < outline.size(); ++i) {
    const std::size_t next = (i + 1) % outline.size();
    if (values[i] >= 0) kept.push_back(outline[i]);
    if (values[i] * values[next] < 0) kept.push_back(crossing_of(outline[i], outline[next], plane));
  }
  return kept;
}

/// The corners of the set that two closed triangles have in common.
Outline common_part(const Corners& a, const Corners& b) {
  Outline part{exactly(b[0]), exactly(b[1]), exactly(b[2])};
  for (std::size_t k = 0; k < 3; ++k) part = clipped(part, inward_wall(View::of(Plane::through(a).normal), a, k));
  return clipped(clipped(part, Plane::through(a)), Plane::through(a[0], a[2], a[1]));
}

/// A convex set reaches a triangle's interior unless it lies on one edge.
bool reaches_interior(const Outline& part, const Corners& c) {
  return std::ranges::all_of(std::array<std::size_t, 3>{0, 1, 2}, [&](std::size_t k) {
    return std::ranges::any_of(values_on(part, inward_wall(View::of(Plane::through(c).normal), c, k)),
                               [](const Rational& value) { return value > 0; });
  });
}

Contact contact_in_rationals(const Mesh& mesh) {
  const Corners a = corners_of(mesh, 0);
  const Corners b = corners_of(mesh, 1);
  const Outline part = common_part(a, b);
  if (reaches_interior(part, a) && reaches_interior(part, b)) return Contact::kCrossing;
  const auto is_shared_corner = [&](const RationalVec& point) {
    return std::ranges::any_of(
        mesh.triangles[1], [&](std::uint32_t vertex) { return vertex < 3 && point == exactly(mesh.vertices[vertex]); });
  };
  return std::ranges::all_of(part, is_shared_corner) ? Contact::kApart : Contact::kTouching;
}

}  // namespace

TEST_CASE("the contact of two triangles is that of their intersection in rationals", "[exact]") {
  Random random(24);
  SignTally contacts;
  Mesh all;
  std::vector<TrianglePair> pairs;
  std::vector<TrianglePair> meeting;
  for (int trial = 0; trial < 5000; ++trial) {
    Cluster cluster(random);
    const Corners c = cluster.triangle();
    Mesh mesh{{c[0], c[1], c[2]}, {{0, 1, 2}, {3, 4, 5}}};
    for (std::uint32_t k = 0; k < 3; ++k) {
      const std::array choices{cluster.point(), cluster.point_near(Plane::through(c)), cluster.nudged(c[k]),
                               cluster.nudged(flush_tiny(0.5 * (c[k] + c[(k + 1) % 3])))};
      mesh.vertices.push_back(choices[random.below(choices.size())]);
      if (random.below(4) == 0) mesh.triangles[1][k] = k;
    }
    if (has_no_area(corners_of(mesh, 1))) continue;
    const Contact expected = contact_in_rationals(mesh);
    contacts(static_cast<int>(expected) - 1);
    for (const Contact found : {contact_of(mesh, 0, 1), contact_of(mesh, 1, 0)}) {
      // Callers look more closely at what touches, so it may be said of triangles that are apart.
      REQUIRE((found == expected || (found == Contact::kTouching && expected == Contact::kApart)));
    }
    const auto first = static_cast<std::uint32_t>(all.triangles.size());
    append_mesh(all, mesh);
    pairs.insert(pairs.end(), {{first, first + 1}, {first + 1, first}});
    // The filter knows shared corners by their places, as in a welded mesh.
    for (std::uint32_t& vertex : mesh.triangles[1])
      vertex =
          static_cast<std::uint32_t>(std::ranges::find(mesh.vertices, mesh.vertices[vertex]) - mesh.vertices.begin());
    if (contact_in_rationals(mesh) != Contact::kApart) meeting.insert(meeting.end(), pairs.end() - 2, pairs.end());
  }
  contacts.require_each(200);
  on_each_vector_target([&] {
    std::vector<TrianglePair> left = pairs;
    drop_separated_pairs(all, left);
    REQUIRE(std::ranges::includes(left, meeting));
    REQUIRE(left.size() + 1000 < pairs.size());
  });
}

}  // namespace eulerbsp::test
