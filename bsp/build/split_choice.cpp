#include "bsp/build/split_choice.hpp"

namespace eulerbsp {
namespace {

constexpr std::size_t kEdgeCandidates = 8;
constexpr std::size_t kFaceCandidates = 4;

/// Keeps the plane that leaves the least work, judged on some of the fragments.
class Contest {
 public:
  /// With the planes that cut the fragments, they are placed exactly. Without, only their corners are.
  Contest(const Mesh& mesh, const FragmentList& sample, std::span<const Plane> planes = {}, std::size_t stride = 1)
      : mesh_(mesh), sample_(sample), planes_(planes), stride_(stride) {}

  /// True if it takes the lead.
  bool enter(const Plane& plane) {
    const double cost = plane.is_degenerate() ? Box::kInfinity : cost_of(plane);
    if (cost >= best_cost_) return false;
    best_cost_ = cost;
    best_ = plane;
    return true;
  }
  bool enter_face(std::uint32_t triangle) { return enter(Plane::through(corners_of(mesh_, triangle))); }

  [[nodiscard]] const Plane& best() const { return best_; }
  [[nodiscard]] bool is_won() const { return best_cost_ == 0; }

 private:
  /// Squares reward balance and consuming many coplanar fragments. Each cut also costs for itself.
  [[nodiscard]] double cost_of(const Plane& plane) const {
    std::array<double, 4> counts{};
    for (std::size_t i = 0; i < sample_.fragments.size(); i += stride_) {
      ++counts[static_cast<std::size_t>(rough_placement(sample_.fragments[i], plane))];
    }
    const auto [coplanar, below, above, across] = counts;
    const double total = coplanar + below + above + across;
    return (below + across) * (below + across) + (above + across) * (above + across) + 0.5 * across * total;
  }

  [[nodiscard]] Placement rough_placement(const Fragment& fragment, const Plane& plane) const {
    bool below = false;
    bool above = false;
    for (const FragmentVertex& vertex : sample_.outline(fragment)) {
      const Estimate f = plane.estimate(vertex.position, vertex.error);
      // A plane that only just misses the hub of a fan cuts a speck off every triangle there.
      const bool can_tell = vertex.error == 0 || !planes_.empty();
      const int side = f.has_certain_sign()
                           ? sign_of(f.value)
                           : (can_tell ? FragmentGeometry(mesh_, fragment.triangle, planes_).side(vertex, plane) : 0);
      below |= side < 0;
      above |= side > 0;
    }
    if (below || above) return placement_from(below, above);
    // Only an exactly coplanar fragment is consumed. A nearly coplanar one is likely to be cut.
    const Corners corners = corners_of(mesh_, fragment.triangle);
    const bool coplanar = std::ranges::all_of(corners, [&](const Vec3& c) { return plane.side(c) == 0; });
    return coplanar ? Placement::kCoplanar : Placement::kAcross;
  }

  const Mesh& mesh_;
  const FragmentList& sample_;
  std::span<const Plane> planes_;
  std::size_t stride_;
  Plane best_;
  double best_cost_ = Box::kInfinity;
};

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
  if (is_float32(c[0]) && is_float32(c[1]) && max_norm(lifted) < std::numeric_limits<float>::max()) {
    lifted = Frame::to_doubles(Frame::to_floats(lifted));
  }
  return Plane::through(c[longest], c[(longest + 1) % 3], lifted);
}

/// Tilts an edge's plane to pass exactly through a fan's hub that it nearly meets, as the plane between two slivers of
/// a tube does at the tube's far end.
Plane through_hub(const Plane& plane, const FragmentList& sample) {
  std::optional<Vec3> hub;
  int lead = 0;
  int seen = 0;
  const double reach = 1e-4 * sum_norm(plane.normal);
  for (const FragmentVertex& vertex : sample.vertices) {
    const Vec3 offset = vertex.position - plane.origin;
    if (std::abs(dot(plane.normal, offset)) >= reach * max_norm(offset) || vertex.error != 0 ||
        vertex.position == plane.second)
      continue;
    // The majority vote of Boyer and Moore.
    if (lead == 0 && hub != vertex.position) {
      hub = vertex.position;
      seen = 0;
    }
    lead += hub == vertex.position ? 1 : -1;
    seen += hub == vertex.position ? 1 : 0;
  }
  if (!hub || seen < 3) return plane;
  const Plane tilted = Plane::through(plane.origin, plane.second, *hub);
  return tilted.is_degenerate() ? plane : tilted;
}

/// For fragments that crowd far from the centre of mass, as a fine detail on a coarse part does.
Plane median_plane(const FragmentList& sample, const PrincipalBox& box, std::size_t axis) {
  const Plane central = box.through_centre(axis);
  std::vector<Vec3> middles;
  middles.reserve(sample.fragments.size());
  for (const Fragment& fragment : sample.fragments) {
    const Outline outline = sample.outline(fragment);
    middles.push_back((outline[0].position + outline[1].position + outline[2].position) / 3);
  }
  const auto median = middles.begin() + std::ssize(middles) / 2;
  std::ranges::nth_element(middles, median, {}, [&](const Vec3& p) { return central.estimate(p).value; });
  return box.normal_to(axis, *median);
}

/// A plane across a smooth surface of n fragments cuts about 1.5 sqrt(n) of them.
bool is_good(const Survey& survey) {
  const auto rows = static_cast<double>(survey.rows);
  const auto unclear = static_cast<double>(survey.unclear());
  const auto smaller = static_cast<double>(std::min(survey.clear[kBelow], survey.clear[kAbove]));
  return unclear <= std::max(2.5 * std::sqrt(rows), rows / 32) && smaller + unclear / 2 >= rows / 4;
}

std::uint32_t spread_pick(const FragmentList& list, std::size_t k, std::size_t picks) {
  return list.fragments[(2 * k + 1) * list.fragments.size() / (2 * picks)].triangle;
}

}  // namespace

Split central_split(const FragmentPasses& fragments, const PrincipalBox& box, std::size_t axis, ForEach for_each) {
  const Plane plane = box.through_centre(axis);
  return {plane, fragments.survey(plane, for_each)};
}

Split choose_split(const FragmentPasses& fragments, const PrincipalBox& box, ForEach for_each) {
  Split central = central_split(fragments, box, 0, for_each);
  const bool good = is_good(central.survey);
  if (good && !box.is_flat()) return central;

  const auto [sampled_mesh, sample] = fragments.sample(central.survey.rows < 512 ? 32 : 128);
  const Mesh& mesh = *sampled_mesh;
  Contest contest(mesh, sample);
  contest.enter(central.plane);
  const std::size_t faces = good ? 1 : kFaceCandidates;
  for (std::size_t k = 0; k < faces && !contest.is_won(); ++k) contest.enter_face(spread_pick(sample, k, faces));
  if (!good && !contest.is_won()) {
    for (std::size_t axis = 1; axis < 3; ++axis) contest.enter(box.through_centre(axis));
    for (std::size_t axis = 0; axis < 3; ++axis) contest.enter(median_plane(sample, box, axis));
    for (std::size_t k = 0; k < kEdgeCandidates; ++k) {
      contest.enter(through_hub(edge_plane(corners_of(mesh, spread_pick(sample, k, kEdgeCandidates))), sample));
    }
  }
  return {contest.best(), fragments.survey(contest.best(), for_each)};
}

std::uint32_t choose_face(const Mesh& mesh, const FragmentList& fragments, std::span<const Plane> planes) {
  constexpr std::size_t kCandidates = 12;
  Contest contest(mesh, fragments, planes, 1 + fragments.fragments.size() / 128);
  std::uint32_t best = 0;
  for (std::size_t k = 0; k < kCandidates; ++k) {
    const std::uint32_t triangle = spread_pick(fragments, k, kCandidates);
    if (contest.enter_face(triangle)) best = triangle;
  }
  return best;
}

}  // namespace eulerbsp
