// The plane is cut by the tree into convex polygons, exactly. Their edges are then rounded, and cancel where two of
// them lie side by side on one node's line.
#include "bsp/walk/slice_walk.hpp"

#include <deque>

#include "base/parallel.hpp"
#include "bsp/walk/cell_search.hpp"
#include "bsp/walk/facets.hpp"

namespace eulerbsp {
namespace {

struct LineEdge {
  std::uint64_t line;
  Vec3 from;
  Vec3 to;
};

/// What is left of the edges on one line, each stretch in one piece. Stretches shorter than the tolerance are left out.
void append_uncancelled(std::span<const LineEdge> edges, double tolerance, std::vector<LineEdge>& result) {
  if (edges.size() == 1) return result.push_back(edges[0]);
  Box box;
  for (const LineEdge& edge : edges) box.include(bounds_of(std::array{edge.from, edge.to}));
  const std::size_t axis = dominant_axis(box.size());
  thread_local std::vector<std::pair<Vec3, int>> ends;
  ends.clear();
  for (const LineEdge& edge : edges) ends.insert(ends.end(), {{edge.from, 1}, {edge.to, -1}});
  std::ranges::sort(ends, {}, [&](const auto& end) { return end.first[axis]; });
  Vec3 start;
  int covering = 0;
  for (std::size_t i = 0; i < ends.size();) {
    const int before = covering;
    const Vec3 at = ends[i].first;
    do covering += ends[i++].second;
    while (i < ends.size() && ends[i].first[axis] - ends[i - 1].first[axis] <= tolerance);
    if (covering == before) continue;
    if (before != 0) result.push_back({edges[0].line, before > 0 ? start : at, before > 0 ? at : start});
    start = at;
  }
}

/// Leads each edge to one that starts near its end. Where outlines touch, the sharpest left turn keeps them apart.
std::vector<std::vector<std::array<double, 2>>> chained(std::vector<LineEdge> edges, double tolerance) {
  const auto key_of = [](const Vec3& point) { return point.x + 0.618 * point.y; };
  const auto start_key = [&](const LineEdge& edge) { return key_of(edge.from); };
  std::erase_if(edges, [&](const LineEdge& edge) { return max_norm(edge.to - edge.from) <= tolerance; });
  std::ranges::stable_sort(edges, {}, start_key);
  std::vector<bool> is_entered(edges.size());
  const auto enter_after = [&](const LineEdge& last) {
    const Vec3 heading = last.to - last.from;
    for (double radius = 4 * tolerance;; radius *= 4) {
      std::optional<std::pair<double, std::size_t>> best;
      for (auto it = std::ranges::lower_bound(edges, key_of(last.to) - 2 * radius, {}, start_key);
           it != edges.end() && start_key(*it) <= key_of(last.to) + 2 * radius; ++it) {
        const auto index = static_cast<std::size_t>(it - edges.begin());
        if (is_entered[index] || max_norm(it->from - last.to) > radius) continue;
        const Vec3 onward = it->to - it->from;
        best =
            std::max(best, std::optional(std::pair(std::atan2(cross(heading, onward).z, dot(heading, onward)), index)));
      }
      if (!best) continue;
      is_entered[best->second] = true;
      return best->second;
    }
  };
  std::vector<std::vector<std::array<double, 2>>> loops;
  for (std::size_t first = 0; first < edges.size(); ++first) {
    if (is_entered[first]) continue;
    auto& loop = loops.emplace_back();
    for (std::size_t at = first; !is_entered[first]; at = enter_after(edges[at]))
      loop.push_back({edges[at].from.x, edges[at].from.y});
  }
  return loops;
}

/// The planes and sides on the way to a subtree. A node's line is named by a hash of the way to it.
struct SliceBranch {
  struct Turn {
    Plane plane;
    std::size_t side;
    std::uint64_t line;
  };
  Subtree tree;
  std::vector<Turn> turns;
  std::uint64_t name;
};

class PlaneCutter {
 public:
  PlaneCutter(const RootedTree& tree, KindSet kinds, const Plane& plane, const Matrix3& axes, const Vec3& origin)
      : tree_(tree), kinds_(kinds), plane_(plane), axes_(axes), origin_(origin) {}

  /// Appends the edges of the polygons under a branch. With `halves`, it stops at the first node that cuts the branch's
  /// polygon, and appends that node's two branches there.
  void cut(const SliceBranch& branch, std::vector<LineEdge>& edges, std::deque<SliceBranch>* halves = nullptr) const {
    struct Pending {
      Subtree tree;
      Facet polygon;
      std::uint64_t name;
      Clipper::Checkpoint checkpoint;
    };
    FacetClipper clipper(tree_.box, corner_tolerance(tree_));
    if (clipper.classify(Clipper::root_shape(), plane_) != 0) return;
    Clipper::Shape below;
    clipper.part(Clipper::root_shape(), kBelow, below);
    Facet whole = clipper.cap_of(below);
    std::vector<std::uint64_t> line_of_plane{0, 1, 2, 3, 4, 5, 6};
    for (const auto& [plane, side, line] : branch.turns) {
      whole = clipper.split_beside(whole, kAbove, plane)[side];
      line_of_plane.push_back(line);
    }
    for (std::vector<Pending> pending{{branch.tree, whole, branch.name, clipper.checkpoint()}}; !pending.empty();) {
      auto [here, polygon, name, checkpoint] = std::move(pending.back());
      pending.pop_back();
      clipper.rewind(checkpoint);
      here.resolve();
      if (here.is_leaf()) {
        if (is_wanted(here)) append_edges(clipper, polygon, line_of_plane, edges);
        continue;
      }
      const std::array<Facet, 2> parts = clipper.split_beside(polygon, kAbove, here.plane());
      line_of_plane.resize(clipper.last_plane());
      line_of_plane.push_back(name);
      for (const std::size_t side : {kAbove, kBelow}) {
        Subtree child = here.child(side);
        if (parts[side].count == 0 || (child.is_decided() && !is_wanted(child))) continue;
        const std::uint64_t child_name = scramble(2 * name + side + 1) ^ name >> 7;
        if (halves != nullptr && parts[1 - side].count > 0) {
          halves->push_back({std::move(child), branch.turns, child_name});
          halves->back().turns.push_back({here.plane(), side, name});
        } else {
          pending.push_back({std::move(child), parts[side], child_name, clipper.checkpoint()});
        }
      }
    }
  }

 private:
  [[nodiscard]] bool is_wanted(const Subtree& leaf) const { return (kinds_ & kind_bit(leaf.kind())) != 0; }

  void append_edges(const FacetClipper& clipper, const Facet& polygon, std::span<const std::uint64_t> line_of_plane,
                    std::vector<LineEdge>& edges) const {
    const auto corners = clipper.corners_of(polygon);
    const auto flat = [&](std::size_t k) {
      const Vec3 offset = clipper.position(corners[k]) - origin_;
      return Vec3{dot(axes_[0], offset), dot(axes_[1], offset), 0};
    };
    for (std::size_t k = 0; k < corners.size(); ++k)
      edges.push_back({line_of_plane[corners[k].wall], flat(k), flat((k + 1) % corners.size())});
  }

  const RootedTree& tree_;
  KindSet kinds_;
  const Plane& plane_;
  const Matrix3& axes_;
  const Vec3& origin_;
};

}  // namespace

std::vector<std::vector<std::array<double, 2>>> outlines_in_plane(const RootedTree& tree, KindSet kinds,
                                                                  const Plane& plane, const Matrix3& axes,
                                                                  const Vec3& origin) {
  constexpr std::size_t kBranches = 32;
  const PlaneCutter cutter(tree, kinds, plane, axes, origin);
  std::vector<LineEdge> edges;
  std::deque<SliceBranch> branches{{tree.root, {}, 7}};
  for (std::size_t step = 0; !branches.empty() && branches.size() < kBranches && step < 4 * kBranches; ++step) {
    cutter.cut(branches.front(), edges, &branches);
    branches.pop_front();
  }

  const double tolerance = 4 * (corner_tolerance(tree) + 4 * kRoundoff * max_norm(origin));
  const auto uncancelled = [&](std::vector<LineEdge> all) {
    std::ranges::stable_sort(all, {}, &LineEdge::line);
    std::vector<LineEdge> left;
    for (std::size_t first = 0, end = 0; first < all.size(); first = end) {
      while (end < all.size() && all[end].line == all[first].line) ++end;
      append_uncancelled(std::span(all).subspan(first, end - first), tolerance, left);
    }
    return left;
  };
  const auto cut_branch = [&](std::size_t i) {
    std::vector<LineEdge> own;
    cutter.cut(branches[i], own);
    return uncancelled(std::move(own));
  };
  parallel_in_order(branches.size(), 2 * kBranches, cut_branch,
                    [&](const std::vector<LineEdge>& own) { edges.insert(edges.end(), own.begin(), own.end()); });
  return chained(uncancelled(std::move(edges)), tolerance);
}

}  // namespace eulerbsp
