#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/search/nearest.hpp"
#include "geometry/search/rays.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {
namespace {

Rational passing_of(const Line& line, const Vec3& a, const Vec3& b) {
  const RationalVec origin = exactly(line.origin());
  return inner(outer(exactly(a) - origin, exactly(b) - origin), exactly(line.direction()));
}

/// Scaled by a power of two, so that it still passes through the target where the difference is exact.
std::optional<Line> line_toward(const Vec3& origin, const Vec3& target) {
  if (origin == target) return std::nullopt;
  return Line(origin, flush_tiny(std::ldexp(1.0, -1 - std::ilogb(max_norm(target - origin))) * (target - origin)));
}

/// Empty if the line misses it, or lies in its plane.
std::optional<Rational> meeting_with(const Line& line, const Corners& c) {
  std::array<int, 3> sides{};
  for (std::size_t k = 0; k < 3; ++k) sides[k] = sgn(passing_of(line, c[k], c[(k + 1) % 3]));
  const RationalVec normal = normal_of(Plane::through(c));
  const Rational rate = inner(normal, exactly(line.direction()));
  if (rate == 0 || std::ranges::min(sides) * std::ranges::max(sides) < 0) return std::nullopt;
  return Rational(inner(normal, exactly(c[0]) - exactly(line.origin())) / rate);
}

Mesh soup_of(Cluster& cluster, int count) {
  Mesh mesh;
  for (int i = 0; i < count; ++i) append_triangle(mesh, cluster.triangle());
  return mesh;
}

Rational squared_distance(const Vec3& from, const Corners& c) {
  const RationalVec point = exactly(from);
  const RationalVec normal = normal_of(Plane::through(c));
  const Rational height = inner(normal, point - exactly(c[0]));
  std::vector<Rational> squares;
  bool is_above = true;
  for (std::size_t k = 0; k < 3; ++k) {
    const RationalVec edge = exactly(c[(k + 1) % 3]) - exactly(c[k]);
    const RationalVec offset = point - exactly(c[k]);
    const Rational share = std::clamp<Rational>(inner(edge, offset) / inner(edge, edge), 0, 1);
    squares.emplace_back(inner(offset, offset) - 2 * share * inner(edge, offset) + share * share * inner(edge, edge));
    is_above &= inner(outer(edge, offset), normal) >= 0;
  }
  return is_above ? Rational(height * height / inner(normal, normal)) : std::ranges::min(squares);
}

}  // namespace

TEST_CASE("A line passes an edge on the exact side, and meets a plane within its bound", "[exact]") {
  Random random(61);
  SignTally tally;
  for (int trial = 0; trial < 3000; ++trial) {
    Cluster cluster(random);
    const Corners c = cluster.triangle();
    const auto line = line_toward(trial % 3 == 0 ? cluster.point_near(Plane::through(c)) : cluster.point(),
                                  cluster.nudged(0.5 * (c[0] + c[1])));
    if (!line) continue;
    const Rational exact = passing_of(*line, c[0], c[1]);
    require_sound(line->passing(c[0], c[1]), exact);
    REQUIRE(tally(line->side(c[0], c[1])) == sgn(exact));
    const std::optional<Rational> t = meeting_with(*line, c);
    if (!t || abs(*t) < 1e-55) continue;
    REQUIRE(is_nearest(line->rounded_meeting(c), *t));
    REQUIRE(is_within(line->meeting(c), *t,
                      0x1p-42 * (std::abs(t->get_d()) + length(c[0] - line->origin()) / length(line->direction()))));
  }
  tally.require_each(50);
}

TEST_CASE("The hierarchy's float32 boxes lose no ray that grazes a vertex or an edge", "[exact]") {
  Random random(62);
  int hits = 0;
  for (int trial = 0; trial < 120; ++trial) {
    Cluster cluster(random);
    const TriangleBvh bvh(soup_of(cluster, 9));
    for (const Corners& aim : bvh.triangles()) {
      const auto line = line_toward(cluster.point(), cluster.nudged(trial % 2 == 0 ? aim[0] : 0.5 * (aim[0] + aim[1])));
      if (!line) continue;
      double first = Box::kInfinity;
      for (const Corners& c : bvh.triangles()) {
        if (const std::optional<Rational> t = meeting_with(*line, c); t && *t >= 0) first = std::min(first, t->get_d());
      }
      const double found = first_contact(bvh, *line).t;
      // It may start on a triangle in whose plane it runs.
      if (found == 0) continue;
      REQUIRE(std::isinf(found) == std::isinf(first));
      if (std::isinf(first)) continue;
      REQUIRE(std::abs(found - first) <= 0x1p-40 * (first + length(cluster.box().size())));
      ++hits;
    }
  }
  REQUIRE(hits > 300);
}

TEST_CASE("The nearest point is right to rounding, also beside slivers", "[exact]") {
  Random random(63);
  for (int trial = 0; trial < 120; ++trial) {
    Cluster cluster(random);
    const TriangleBvh bvh(soup_of(cluster, 9));
    const NearestFinder finder(bvh);
    const double rounding = 32 * kRoundoff * std::max(max_norm(cluster.box().low), max_norm(cluster.box().high));
    for (const Corners& aim : bvh.triangles()) {
      const Vec3 point = trial % 2 == 0 ? cluster.point()
                                        : cluster.nudged(aim[0] + 0.25 * (aim[1] - aim[0]) + 0.25 * (aim[2] - aim[0]));
      std::vector<Rational> squares;
      for (const Corners& c : bvh.triangles()) squares.push_back(squared_distance(point, c));
      REQUIRE(std::abs(finder.find(point).distance - std::sqrt(std::ranges::min(squares).get_d())) <= rounding);
    }
  }
}

}  // namespace eulerbsp::test
