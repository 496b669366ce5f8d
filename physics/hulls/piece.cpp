#include "physics/hulls/piece.hpp"

#include "base/parallel.hpp"

namespace eulerbsp {
namespace {

std::shared_ptr<const HullPiece::Member> member_of(ClippedSolid part) {
  std::vector<Vec3> outline = part.points();
  if (std::optional<ConvexHull> hull = ConvexHull::of(outline)) outline = std::move(hull->mesh.vertices);
  return std::make_shared<const HullPiece::Member>(HullPiece::Member{std::move(part), std::move(outline)});
}

}  // namespace

Gap HullContext::measure(Mesh hull, GapEffort effort) const {
  for (Vec3& vertex : hull.vertices) vertex = frame.world(vertex);
  effort.enough *= frame.radius();
  effort.too_much *= frame.radius();
  const Gap gap = gauge.measure(hull, effort);
  return {gap.found / frame.radius(), frame.local(gap.deepest), gap.bound / frame.radius()};
}

void HullPiece::measure(const HullContext& context, double too_much) {
  for (const auto& member : members) outline.insert(outline.end(), member->outline.begin(), member->outline.end());
  box = bounds_of(outline);
  deepest = box.centre();
  const std::optional<ConvexHull> hull = ConvexHull::of(outline);
  if (!hull) return;
  outline = hull->mesh.vertices;
  volume = hull->volume;
  const Gap measured = context.measure(hull->mesh, {0.05, 0.8 * context.goal, 400, too_much});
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
