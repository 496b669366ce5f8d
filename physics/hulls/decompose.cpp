// Cuts greedily to somewhat more parts than are wanted, then joins those that cost least to join. The joins undo the
// cuts that greed got wrong.
#include "physics/hulls/decompose.hpp"

#include <queue>

#include "base/parallel.hpp"
#include "geometry/filter/frame.hpp"
#include "geometry/mesh_parts.hpp"
#include "physics/hulls/cut_choice.hpp"
#include "physics/hulls/extreme_points.hpp"

namespace eulerbsp {
namespace {

// The solid is moved and scaled to fit the cube from -1 to 1, and these are in those units.
/// Simulators read float32, and refuse a hull that is flat in it.
constexpr double kThinnest = 2e-4;
/// Covers the rounding of cuts and hulls, and the probes at cells' corners.
constexpr double kClearance = 1e-11;
/// As a share of the solid's volume.
constexpr double kNegligible = 2e-6;

struct RatedPart {
  ClippedSolid part;
  CutEstimate estimate;

  /// A cut that gains little now may open the way to the rest of the excess.
  [[nodiscard]] double urgency() const {
    return estimate.plane ? std::clamp(estimate.gain, 0.0, estimate.excess()) + 0.2 * estimate.excess() : -1;
  }
};

std::vector<RatedPart> cut_up(ClippedSolid whole, const CutRules& rules, std::size_t count) {
  std::vector<RatedPart> parts(1);
  parts[0].part = std::move(whole);
  parts[0].estimate = estimate_cut(parts[0].part, rules);
  // A cut can leave one half empty, so the number of cuts has its own bound.
  for (std::size_t cuts = 0; parts.size() < count && cuts < 2 * count; ++cuts) {
    const auto next = std::ranges::max_element(parts, {}, &RatedPart::urgency);
    const std::optional<CutPlane> plane = next->estimate.plane;
    if (!plane) break;
    std::array<ClippedSolid, 2> halves = next->part.cut(*plane, rules.inside);
    parts.erase(next);
    std::array<CutEstimate, 2> estimates;
    parallel_for_each(2, [&](std::size_t side) { estimates[side] = estimate_cut(halves[side], rules); });
    for (const std::size_t side : {kBelow, kAbove}) {
      if (!estimates[side].outline.empty()) parts.push_back({std::move(halves[side]), std::move(estimates[side])});
    }
  }
  return parts;
}

/// Pieces that will share a hull.
struct Group {
  std::vector<std::size_t> members;
  std::vector<Vec3> outline;
  double volume = 0;
  ExtremePoints extremes{{}};

  Group(std::vector<std::size_t> parts, std::vector<Vec3> points)
      : members(std::move(parts)), outline(std::move(points)) {
    if (std::optional<ConvexHull> hull = ConvexHull::of(outline)) {
      volume = hull->volume;
      outline = std::move(hull->mesh.vertices);
    }
    std::vector<Float3> floats(outline.size());
    std::ranges::transform(outline, floats.begin(), to_floats);
    extremes = ExtremePoints(floats);
  }
};

Group joined(const Group& a, const Group& b) {
  std::vector<std::size_t> members = a.members;
  std::vector<Vec3> points = a.outline;
  members.insert(members.end(), b.members.begin(), b.members.end());
  points.insert(points.end(), b.outline.begin(), b.outline.end());
  return {std::move(members), std::move(points)};
}

/// Joins are queued at half their estimated cost, and measured properly only when they come to the front.
std::vector<Group> join_down(std::vector<Group> groups, std::size_t count, double negligible) {
  struct Join {
    double cost;
    std::size_t a;
    std::size_t b;
    bool measured;
    bool operator<(const Join& other) const { return std::tie(other.cost, other.a, other.b) < std::tie(cost, a, b); }
  };
  std::priority_queue<Join> joins;
  std::vector<double> rough_volumes;
  const auto offer = [&](std::size_t b) {
    rough_volumes.push_back(groups[b].extremes.volume());
    for (std::size_t a = 0; a < b; ++a) {
      if (groups[a].members.empty()) continue;
      const double both = ExtremePoints(groups[a].extremes, groups[b].extremes).volume();
      joins.push({std::min(both - rough_volumes[a] - rough_volumes[b], both - groups[a].volume - groups[b].volume) / 2,
                  a, b, false});
    }
  };
  for (std::size_t b = 0; b < groups.size(); ++b) offer(b);
  for (std::size_t left = groups.size(); !joins.empty() && (left > count || joins.top().cost <= negligible);) {
    const Join join = joins.top();
    joins.pop();
    if (groups[join.a].members.empty() || groups[join.b].members.empty()) continue;
    Group both = joined(groups[join.a], groups[join.b]);
    const double cost = both.volume - groups[join.a].volume - groups[join.b].volume;
    if (!join.measured && cost > negligible) {
      joins.push({cost, join.a, join.b, true});
      continue;
    }
    groups[join.a].members.clear();
    groups[join.b].members.clear();
    groups.push_back(std::move(both));
    offer(groups.size() - 1);
    --left;
  }
  std::erase_if(groups, [](const Group& group) { return group.members.empty(); });
  return groups;
}

/// Sweeps the points both ways along each axis in which they are too thin.
std::vector<Vec3> thickened(std::vector<Vec3> points) {
  Moments spread;
  for (const Vec3& point : points) {
    const Vec3 p = point - points[0];
    spread += Moments::from(1, p, {p.x * p, p.y * p, p.z * p});
  }
  for (const Vec3& axis : eigen_system(spread.about(spread.first() / spread.mass()).second()).vectors) {
    const auto [low, high] = std::ranges::minmax(points, {}, [&](const Vec3& p) { return dot(axis, p); });
    const double missing = kThinnest - dot(axis, high - low);
    if (missing <= 0) continue;
    for (const Vec3& point : std::exchange(points, {}))
      points.insert(points.end(), {point - missing / 2 * axis, point + missing / 2 * axis});
  }
  return points;
}

ConvexHull final_hull(const Group& group, const std::vector<RatedPart>& parts, std::size_t most_vertices,
                      double clearance) {
  std::vector<Vec3> points;
  double slack = 0;
  for (const std::size_t member : group.members) {
    std::ranges::copy(parts[member].part.points(), std::back_inserter(points));
    slack = std::max(slack, parts[member].part.slack);
  }
  const std::optional<ConvexHull> whole = ConvexHull::of(thickened(std::move(points)));
  if (!whole) throw Error("Qhull could not make the hull of a piece");
  ConvexHull hull = with_fewer_vertices(*whole, most_vertices);
  hull.grow_to_hold({}, clearance + slack);
  return hull;
}

}  // namespace

std::vector<ConvexHull> decompose(const Mesh& surface, const InsideTest& inside, std::size_t count,
                                  std::size_t most_vertices) {
  const Frame frame(parallel_bounds(surface.vertices));
  const InsideTest local_inside = [&](std::span<const Vec3> local) {
    std::vector<Vec3> points;
    for (const Vec3& point : local) points.push_back(frame.world(point));
    return inside(points);
  };
  ClippedSolid whole{{}, {}, RoughShape(Box{{-1.1, -1.1, -1.1}, {1.1, 1.1, 1.1}}), {}};
  whole.faces.reserve(surface.triangles.size());
  for (const Triangle& t : surface.triangles) {
    whole.faces.push_back({frame.local(surface.vertices[t[0]]), frame.local(surface.vertices[t[1]]),
                           frame.local(surface.vertices[t[2]])});
  }
  // How coarse the file's numbers are, beside the solid's size.
  const double reach = 1 + max_norm(frame.origin()) / frame.radius();
  const double snap =
      std::min(std::max(2e-6, reach * (std::ranges::all_of(surface.vertices, is_float32) ? 0x1p-22 : 0x1p-50)), 1e-4);
  const double negligible = kNegligible * whole.moments({}).mass();

  const std::vector<RatedPart> parts =
      cut_up(std::move(whole), {snap, negligible, local_inside}, count == 1 ? 1 : count + count / 4 + 3);
  std::vector<Group> groups;
  for (std::size_t i = 0; i < parts.size(); ++i) groups.emplace_back(std::vector{i}, parts[i].estimate.outline);
  groups = join_down(std::move(groups), count, negligible);

  std::vector<ConvexHull> hulls(groups.size());
  parallel_for_each(groups.size(), [&](std::size_t i) {
    ConvexHull& hull = hulls[i] = final_hull(groups[i], parts, most_vertices, kClearance + 16 * kRoundoff * reach);
    for (Vec3& vertex : hull.mesh.vertices) vertex = frame.world(vertex);
    hull.volume *= std::pow(frame.radius(), 3);
    hull.walls.clear();
  });
  std::ranges::stable_sort(hulls, std::greater(), &ConvexHull::volume);
  return hulls;
}

}  // namespace eulerbsp
