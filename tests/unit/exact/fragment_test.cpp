#include "bsp/refine/fragments/fragment.hpp"
#include "bsp/refine/fragments/outline_arena.hpp"
#include "bsp/refine/fragments/vertex_weights.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

namespace {

void require_weights(const Weights& weights, const Corners& c, const RationalVec& point) {
  if (!std::isfinite(weights.error)) return;
  const auto area_against = [&](std::size_t k, const RationalVec& apex) {
    return outer(exactly(c[(k + 1) % 3]) - apex, exactly(c[(k + 2) % 3]) - apex);
  };
  const RationalVec whole = area_against(0, exactly(c[0]));
  Rational error = 0;
  for (std::size_t k = 0; k < 3; ++k)
    error += abs(weights.value[k] - inner(area_against(k, point), whole) / inner(whole, whole));
  REQUIRE(error <= weights.error);
}

RationalVec point_of(const FragmentVertex& vertex, const Corners& c, std::span<const Plane> planes) {
  const auto [low, high] = std::minmax(vertex.lines[0], vertex.lines[1]);
  if (high < kFirstPlaneLine) return exactly(c[3 - low - high]);
  const Plane& last = planes[high - kFirstPlaneLine];
  if (low < kFirstPlaneLine) return crossing_of(exactly(c[(low + 1) % 3]), exactly(c[(low + 2) % 3]), last);
  return meeting_of(Plane::through(c), planes[low - kFirstPlaneLine], last);
}

}  // namespace

TEST_CASE("a fragment that is cut again and again keeps its vertices within their bounds, and their sides exact",
          "[exact]") {
  Random random(17);
  SignTally signs;
  int inner_vertices = 0;
  for (int trial = 0; trial < 500; ++trial) {
    Cluster cluster(random);
    const Corners c = cluster.triangle();
    const Mesh mesh{{c.begin(), c.end()}, {{0, 1, 2}}};
    const std::array whole = whole_outline(c);
    std::vector<Plane> planes;
    OutlineArena arena;
    Outline outline = whole;
    const auto true_point = [&](const FragmentVertex& vertex) { return point_of(vertex, c, planes); };
    for (int cut = 0; cut < 6; ++cut) {
      // Planes all but through a vertex, all but in the triangle, or all but the last one.
      const Vec3 at = cluster.nudged(flush_tiny(outline[random.below(outline.size())].position));
      const Plane like = planes.empty() || random.below(2) == 0 ? Plane::through(c) : planes.back();
      const Plane plane =
          like.through_points && random.below(2) == 0
              ? Plane::through(cluster.nudged(like.origin), cluster.nudged(like.second), cluster.nudged(like.third))
              : cluster.plane_at(random.below(2) == 0 ? at : cluster.point());
      if (plane.is_degenerate()) continue;
      planes.push_back(plane);
      const FragmentGeometry geometry(mesh, 0, planes);
      for (const FragmentVertex& vertex : outline)
        REQUIRE(geometry.side(vertex, plane) == signs(sgn(value_of(plane, true_point(vertex)))));
      const Parting parting = part_fragment(mesh, {0, true, outline}, planes, arena);
      if (parting.placement != Placement::kAcross) continue;
      const std::size_t side = random.below(2);
      outline = parting.pieces[side];
      for (const FragmentVertex& vertex : outline) {
        require_within(vertex.position, true_point(vertex), vertex.error);
        REQUIRE(sgn(value_of(plane, true_point(vertex))) != -sign_of_side(side));
        for (const Weights& weights : {quick_weights(vertex, planes, c), accurate_weights(vertex, planes, c),
                                       rounded(exact_weights(vertex, planes, c))})
          require_weights(weights, c, true_point(vertex));
        if (vertex.error > 0) require_weights(rounded(fine_weights(vertex, planes, c)), c, true_point(vertex));
        inner_vertices += static_cast<int>(vertex.support == 7);
      }
    }
  }
  signs.require_each(300);
  REQUIRE(inner_vertices > 300);
}

TEST_CASE("planes that share their points pass exactly through each other's vertices, or just miss them", "[exact]") {
  Random random(41);
  SignTally signs;
  for (int trial = 0; trial < 400; ++trial) {
    // Most of the points lie in one plane, and one is lifted off it by less than double-doubles can see.
    std::array<Vec3, 9> pool{};
    for (Vec3& point : pool) point = random.point();
    for (std::size_t k = 0; k < 5; ++k) pool[k].z = k == 4 ? 1e-45 : 0;
    const auto pick = [&] { return pool[random.below(pool.size())]; };
    const Corners c{pool[0], pool[1], trial % 2 == 0 ? pool[8] : Vec3{pool[8].x, pool[8].y, 0}};
    const Mesh mesh{{c.begin(), c.end()}, {{0, 1, 2}}};
    const std::array whole = whole_outline(c);
    std::vector<Plane> planes;
    OutlineArena arena;
    Outline outline = whole;
    for (int cut = 0; cut < 16; ++cut) {
      const Plane last = planes.empty() ? Plane::through(c) : planes[random.below(planes.size())];
      const Vec3 second = random.below(3) == 0 ? pick() : last.third;
      const Plane plane = Plane::through(last.second, second, pick());
      if (plane.is_degenerate()) continue;
      planes.push_back(plane);
      for (const FragmentVertex& vertex : outline) {
        const int truth = sgn(value_of(plane, point_of(vertex, c, planes)));
        REQUIRE(FragmentGeometry(mesh, 0, planes).side(vertex, plane) == (vertex.error > 0 ? signs(truth) : truth));
      }
      const Parting parting = part_fragment(mesh, {0, true, outline}, planes, arena);
      if (parting.placement == Placement::kAcross) outline = parting.pieces[random.below(2)];
    }
  }
  signs.require_each(300);
}

}  // namespace eulerbsp::test
