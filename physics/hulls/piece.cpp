#include "physics/hulls/piece.hpp"

#include "base/parallel.hpp"
#include "geometry/search/box_tree.hpp"
#include "geometry/search/closest_points.hpp"
#include "physics/hulls/point_spread.hpp"
#include "physics/hulls/rough_hull.hpp"

namespace eulerbsp {
namespace {

/// Even a flat piece may span a hollow.
std::optional<ConvexHull> hull_with_volume(const std::vector<Vec3>& points) {
  return ConvexHull::of(thickened(points, 1e-9));
}

std::shared_ptr<const HullPiece::Member> member_of(ClippedSolid part) {
  std::vector<Vec3> outline = part.points();
  if (std::optional<ConvexHull> hull = ConvexHull::of(outline)) outline = std::move(hull->mesh.vertices);
  return std::make_shared<const HullPiece::Member>(HullPiece::Member{std::move(part), std::move(outline)});
}

}  // namespace

Gap HullContext::measure(Mesh hull, GapEffort effort, std::vector<Vec3> leads) const {
  for (Vec3& lead : leads) lead = frame.world(lead);
  for (Vec3& vertex : hull.vertices) vertex = frame.world(vertex);
  effort.enough *= frame.radius();
  effort.too_much *= frame.radius();
  effort.tolerable *= frame.radius();
  const Gap gap = gauge.measure(hull, effort, leads);
  return {gap.found / frame.radius(), frame.local(gap.deepest), gap.bound / frame.radius()};
}

/// The known hollows that it holds, and the points above those of its faces that have most of the hull over them.
std::vector<Vec3> HullPiece::leads_in(const ConvexHull& hull, const HullContext& context) const {
  constexpr std::size_t kFacesTried = 200;
  constexpr std::size_t kFacesFollowed = 8;
  std::vector<Vec3> leads;
  double deepest_known = 0;
  for (const Gap& hollow : context.hollows) {
    if (hollow.found <= deepest_known || !overlap(grown(box, 1e-9), {hollow.deepest, hollow.deepest})) continue;
    const auto holds = [&](const ConvexHull::Wall& wall) {
      return dot(wall.normal, hollow.deepest) <= wall.offset + 1e-9;
    };
    if (!std::ranges::all_of(hull.walls, holds)) continue;
    deepest_known = hollow.found;
    leads.assign(1, hollow.deepest);
  }
  std::size_t count = 0;
  for (const auto& member : members) count += member->part.faces.size();
  std::vector<std::tuple<double, Vec3, Vec3>> posts;
  for (const auto& member : members) {
    for (std::size_t f = 0; f < member->part.faces.size(); f += 1 + count / kFacesTried) {
      const Corners& c = member->part.faces[f];
      const Vec3 foot = (c[0] + c[1] + c[2]) / 3;
      const Vec3 normal = unit_normal(c);
      posts.emplace_back(normal == Vec3{} ? 0 : length_within(hull.walls, foot, normal), foot, normal);
    }
  }
  std::ranges::stable_sort(posts, std::greater(), [](const auto& post) { return std::get<0>(post); });
  posts.resize(std::min(posts.size(), kFacesFollowed));
  for (const auto& [height, foot, normal] : posts)
    leads.insert(leads.end(), {foot + height * normal, foot + 0.5 * height * normal});
  return leads;
}

HullPiece HullPiece::confirmed(const HullContext& context, double enough) const {
  HullPiece piece = *this;
  piece.is_confirmed = true;
  if (const std::optional<ConvexHull> hull = hull_with_volume(outline)) {
    const Gap measured = context.measure(hull->mesh, {0.1, enough, 8'000}, {deepest});
    piece.gap = measured.found;
    piece.deepest = measured.deepest;
  }
  return piece;
}

void HullPiece::measure(const HullContext& context, double too_much) {
  for (const auto& member : members) outline.insert(outline.end(), member->outline.begin(), member->outline.end());
  box = bounds_of(outline);
  deepest = box.centre();
  std::optional<ConvexHull> hull = ConvexHull::of(outline);
  if (hull) outline = hull->mesh.vertices;
  if (!hull && !outline.empty()) hull = hull_with_volume(outline);
  if (!hull) return;
  volume = hull->volume;
  const Gap measured = context.measure(hull->mesh, {0.05, 0.8 * context.goal, 60, too_much}, leads_in(*hull, context));
  gap = measured.found;
  deepest = measured.deepest;
}

HullPiece HullPiece::of(ClippedSolid whole, const HullContext& context) {
  HullPiece piece{{member_of(std::move(whole))}};
  piece.measure(context, Box::kInfinity);
  return piece;
}

HullPiece HullPiece::joined(const HullPiece& a, const HullPiece& b, const HullContext& context, double too_much) {
  HullPiece both{a.members};
  both.members.insert(both.members.end(), b.members.begin(), b.members.end());
  both.measure(context, too_much);
  // A larger hull holds what the smaller ones were found to.
  for (const HullPiece* const part : {&a, &b}) {
    if (part->gap > both.gap) both.deepest = part->deepest;
    both.gap = std::max(both.gap, part->gap);
  }
  return both;
}

std::array<HullPiece, 2> HullPiece::cut(const CutPlane& plane, const HullContext& context, double too_much) const {
  std::array<HullPiece, 2> halves;
  std::array<std::vector<ClippedSolid>, 2> parts;
  for (const auto& member : members) {
    const auto height = [&](const Vec3& point) { return plane.height(point); };
    const auto [low, high] = std::ranges::minmax(member->outline, {}, height);
    if (height(low) >= -plane.snap || height(high) <= plane.snap) {
      halves[height(low) + height(high) > 0 ? kAbove : kBelow].members.push_back(member);
      continue;
    }
    std::array<ClippedSolid, 2> two = member->part.cut(plane, context.inside);
    for (const std::size_t side : {kBelow, kAbove}) {
      if (!two[side].faces.empty() || !two[side].inner_corners.empty()) parts[side].push_back(std::move(two[side]));
    }
  }
  parallel_for_each(2, [&](std::size_t side) {
    for (ClippedSolid& part : parts[side]) halves[side].members.push_back(member_of(std::move(part)));
    halves[side].measure(context, too_much);
  });
  return halves;
}

}  // namespace eulerbsp
