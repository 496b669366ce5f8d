#include "bsp/refine/split/split_choice.hpp"

#include "bsp/refine/split/split_scorer.hpp"

namespace eulerbsp {
namespace {

constexpr std::size_t kEdgeCandidates = 8;
constexpr std::size_t kFaceCandidates = 4;

/// The plane through a triangle's longest edge along its normal. It passes between the slivers of a fan or a tube.
Plane edge_plane(const Corners& c) {
  std::size_t longest = 0;
  const auto edge = [&](std::size_t k) { return c[(k + 1) % 3] - c[k]; };
  for (std::size_t k = 1; k < 3; ++k) {
    if (dot(edge(k), edge(k)) > dot(edge(longest), edge(longest))) longest = k;
  }
  const Vec3 normal = Plane::through(c).normal;
  Vec3 lifted = flush_tiny(c[longest] + (max_norm(edge(longest)) / max_norm(normal)) * normal);
  // A float32 mesh then keeps float32 points in the file.
  if (is_float32(c[0]) && is_float32(c[1])) lifted = rounded_to_float32(lifted);
  return Plane::through(c[longest], c[(longest + 1) % 3], lifted);
}

/// The corners that three or more of the fragments share, the commonest first.
std::vector<Vec3> hubs_of(const FragmentList& sample) {
  IndexMap corners(sample.vertices.size());
  std::vector<std::pair<int, std::uint32_t>> uses;
  for (const Fragment& fragment : sample.fragments) {
    for (const FragmentVertex& vertex : sample.outline(fragment)) {
      if (vertex.error != 0) continue;
      // A sample from disk is not welded.
      const std::uint32_t index = corners.index_of(static_cast<std::uint32_t>(hash_of(vertex.position)));
      if (index == uses.size()) uses.emplace_back(0, &vertex - sample.vertices.data());
      --uses[index].first;
    }
  }
  std::erase_if(uses, [](const auto& use) { return use.first > -3; });
  std::ranges::sort(uses);
  std::vector<Vec3> hubs;
  hubs.reserve(uses.size());
  for (const auto& use : uses) hubs.push_back(sample.vertices[use.second].position);
  return hubs;
}

/// Tilts an edge's plane to pass exactly through a fan's hub that it nearly meets, as the plane between two slivers of
/// a tube does at the tube's far end.
Plane through_hub(const Plane& plane, std::span<const Vec3> hubs) {
  const auto hub = std::ranges::find_if(hubs, [&](const Vec3& point) {
    const Vec3 offset = point - plane.origin;
    return std::abs(dot(plane.normal, offset)) < 1e-4 * sum_norm(plane.normal) * max_norm(offset) &&
           point != plane.second;
  });
  if (hub == hubs.end()) return plane;
  const Plane tilted = Plane::through(plane.origin, plane.second, *hub);
  return tilted.is_degenerate() ? plane : tilted;
}

/// For fragments that crowd far from the centre of mass, as a fine detail on a coarse part does.
Plane median_plane(std::span<Vec3> middles, const PrincipalBox& box, std::size_t axis) {
  const Plane central = box.through_centre(axis);
  const auto median = middles.begin() + std::ssize(middles) / 2;
  std::ranges::nth_element(middles, median, {}, [&](const Vec3& p) { return central.estimate(p).value; });
  return box.normal_to(axis, *median);
}

/// A plane across a smooth surface of n fragments cuts about 1.5 sqrt(n) of them. In a small cell it costs little to
/// look for a better one.
bool is_good(const SideCounts& counts) {
  const auto rows = static_cast<double>(counts.rows);
  const auto unclear = static_cast<double>(counts.unclear());
  const auto smaller = static_cast<double>(std::min(counts.clear[kBelow], counts.clear[kAbove]));
  return unclear <= std::max((counts.rows <= RowScorer::kMostRows ? 1.7 : 2.5) * std::sqrt(rows), rows / 32) &&
         smaller + unclear / 2 >= rows / 4;
}

std::uint32_t spread_pick(const FragmentList& list, std::size_t k, std::size_t picks) {
  return list.fragments[(2 * k + 1) * list.fragments.size() / (2 * picks)].triangle;
}

/// The planes to try when the one across the longest axis is poor.
void add_alternatives(const Mesh& mesh, const FragmentList& sample, const PrincipalBox& box,
                      std::vector<Plane>& planes) {
  for (std::size_t axis = 1; axis < 3; ++axis) planes.push_back(box.through_centre(axis));
  std::vector<Vec3> points;
  points.reserve(sample.vertices.size());
  for (const Fragment& fragment : sample.fragments) {
    const Outline outline = sample.outline(fragment);
    points.push_back((outline[0].position + outline[1].position + outline[2].position) / 3);
  }
  for (std::size_t axis = 0; axis < 3; ++axis) planes.push_back(median_plane(points, box, axis));
  const std::vector<Vec3> hubs = hubs_of(sample);
  for (std::size_t k = 0; k < kEdgeCandidates; ++k)
    planes.push_back(through_hub(edge_plane(corners_of(mesh, spread_pick(sample, k, kEdgeCandidates))), hubs));
}

void add_faces(const Mesh& mesh, const FragmentList& sample, std::size_t count, std::vector<Plane>& planes) {
  for (std::size_t k = 0; k < count; ++k)
    planes.push_back(Plane::through(corners_of(mesh, spread_pick(sample, k, count))));
}

void enter_candidates(RowScorer& scorer, const FragmentPasses::OneBlock& fragments, const PrincipalBox& box,
                      bool is_central_good) {
  constexpr std::size_t kFaces = 8;
  constexpr std::size_t kEdges = 6;
  const Rows& rows = fragments.block.rows;
  const auto pick = [&](std::size_t k, std::size_t picks) {
    return corners_of(fragments.mesh, rows.triangle((2 * k + 1) * rows.size() / (2 * picks)));
  };
  scorer.enter(box.through_centre(0));
  const std::size_t faces = is_central_good ? 1 : kFaces;
  for (std::size_t k = 0; k < faces && !scorer.is_won(); ++k) scorer.enter(Plane::through(pick(k, faces)));
  if (is_central_good || scorer.is_won()) return;
  for (std::size_t axis = 1; axis < 3; ++axis) scorer.enter(box.through_centre(axis));
  for (std::size_t k = 0; k < kEdges; ++k) scorer.enter(edge_plane(pick(k, kEdges)));
}

}  // namespace

Split central_split(const FragmentPasses& fragments, const PrincipalBox& box, std::size_t axis, ForEach for_each) {
  const Plane plane = box.through_centre(axis);
  return {plane, fragments.count_sides(plane, for_each)};
}

Split choose_split(const FragmentPasses& fragments, const PrincipalBox& box, ForEach for_each) {
  Split central = central_split(fragments, box, 0, for_each);
  const bool good = is_good(central.counts);
  central.is_smooth = good && !box.is_flat();
  if (central.is_smooth) return central;

  if (const auto small = fragments.one_block(); small && central.counts.rows <= RowScorer::kMostRows) {
    RowScorer scorer(*small, fragments.frame);
    enter_candidates(scorer, *small, box, good);
    Split best{scorer.best(), fragments.count_sides(scorer.best(), for_each)};
    if (good || scorer.is_convincing(best.counts)) return best;
  }

  const auto [sampled_mesh, sample] = fragments.sample(central.counts.rows < 512 ? 32 : 128);
  const Mesh& mesh = *sampled_mesh;
  SplitScorer scorer(mesh, sample.refs());
  std::vector<Plane> planes;
  planes.reserve(SplitScorer::kMostPlanes);
  planes.push_back(central.plane);
  add_faces(mesh, sample, good ? 1 : kFaceCandidates, planes);
  // One face may take all of a flat cell, and then no other plane is needed.
  if (box.is_flat()) {
    scorer.enter(planes);
    planes.clear();
  }
  if (!good && !scorer.is_won()) {
    add_alternatives(mesh, sample, box, planes);
    scorer.enter(planes);
  }
  return {scorer.best(), fragments.count_sides(scorer.best(), for_each)};
}

std::uint32_t choose_face(const Mesh& mesh, const FragmentList& fragments, std::span<const Plane> planes) {
  constexpr std::size_t kCandidates = 12;
  const std::vector<FragmentRef> all = fragments.refs();
  std::vector<FragmentRef> sample;
  for (std::size_t i = 0; i < all.size(); i += 1 + all.size() / 128) sample.push_back(all[i]);
  std::vector<Plane> faces;
  add_faces(mesh, fragments, kCandidates, faces);
  return spread_pick(fragments, SplitScorer(mesh, std::move(sample), planes).enter(faces).value_or(0), kCandidates);
}

}  // namespace eulerbsp
