#include "geometry/search/clearance.hpp"

#include <queue>

#include "base/interruption.hpp"

namespace eulerbsp {
namespace {

/// A lower bound, from the box around `moved` once it is posed.
double box_gap(const Box& fixed, const Box& moved, const Affine& pose) {
  const Matrix3 spread{absolute(pose.linear[0]), absolute(pose.linear[1]), absolute(pose.linear[2])};
  const Vec3 gap = absolute(pose(moved.centre()) - fixed.centre()) - 0.5 * (fixed.size() + spread * moved.size());
  return length({std::max(gap.x, 0.0), std::max(gap.y, 0.0), std::max(gap.z, 0.0)});
}

struct BoxPair {
  double gap;
  std::array<TriangleBvh::Child, 2> children;
  std::array<Box, 2> boxes;
  std::size_t age;

  /// Among boxes that overlap, the newest goes first, which reaches triangles soonest.
  bool operator<(const BoxPair& other) const { return gap != other.gap ? gap > other.gap : age < other.age; }
};

}  // namespace

TriangleGap gap_between(const TriangleBvh& first, const TriangleBvh& second, const Affine& pose, double margin,
                        double limit) {
  TriangleGap best;
  if (first.empty() || second.empty()) return best;
  const Affine back = rigid_inverse(pose);
  const auto matters = [&](double gap) {
    return gap <= std::max(margin, limit) && (gap <= margin || gap < best.distance);
  };
  std::priority_queue<BoxPair> pending;
  pending.push({0, {}, {first.bounds(), second.bounds()}, 0});
  for (std::size_t age = 0; !pending.empty() && matters(pending.top().gap);) {
    InterruptionScope::check();
    const BoxPair pair = pending.top();
    pending.pop();
    const auto [a, b] = pair.children;
    if (!a.is_leaf() || !b.is_leaf()) {
      const bool is_larger = squared_length(pair.boxes[0].size()) > squared_length(pair.boxes[1].size());
      const std::size_t open = b.is_leaf() || (!a.is_leaf() && is_larger) ? 0 : 1;
      const TriangleBvh& bvh = open == 0 ? first : second;
      const TriangleBvh::Node& node = bvh.nodes()[pair.children[open].code];
      for (std::size_t lane = 0; lane < 4 && node.uses(lane); ++lane) {
        BoxPair next = pair;
        next.children[open] = node.children[lane];
        next.boxes[open] = bvh.box_of(node, lane);
        next.gap = std::max(box_gap(next.boxes[0], next.boxes[1], pose), box_gap(next.boxes[1], next.boxes[0], back));
        next.age = ++age;
        if (matters(next.gap)) pending.push(next);
      }
      continue;
    }
    for (std::uint32_t j = b.first(); j < b.end(); ++j) {
      Corners moved = second.triangles()[j];
      for (Vec3& corner : moved) corner = flush_tiny(pose(corner));
      for (std::uint32_t i = a.first(); i < a.end(); ++i) {
        if (!matters(box_gap(bounds_of(first.triangles()[i]), bounds_of(moved), {}))) continue;
        const TriangleGap gap = gap_between(first.triangles()[i], moved, margin);
        if (gap.is_pierced) return gap;
        if (gap.distance < best.distance) best = gap;
      }
    }
  }
  return best;
}

}  // namespace eulerbsp
