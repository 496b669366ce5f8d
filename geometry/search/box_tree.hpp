// A hierarchy of axis-aligned boxes, to find the few items near something.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// Boxes that only touch overlap too.
inline bool overlap(const Box& a, const Box& b) {
  return a.low.x <= b.high.x && b.low.x <= a.high.x && a.low.y <= b.high.y && b.low.y <= a.high.y &&
         a.low.z <= b.high.z && b.low.z <= a.high.z;
}

inline Box grown(const Box& box, double margin) {
  const Vec3 all{margin, margin, margin};
  return {box.low - all, box.high + all};
}

/// May say yes for a segment that misses by a rounding, and never says no for one that hits.
bool may_meet_segment(const Box& box, const Vec3& from, const Vec3& to);

/// Whether any two of them do.
bool any_overlap(std::span<const Box> boxes);

class BoxTree {
 public:
  BoxTree() = default;
  explicit BoxTree(std::span<const Box> boxes);

  /// Calls `visit` with the index of each item whose box, and every box around it, passes `is_near`.
  template <class IsNear, class Visit>
  void search(const IsNear& is_near, const Visit& visit) const {
    search_nodes([&](std::size_t node) { return is_near(nodes_[node].box); }, visit);
  }

  /// For each node, the group of all its items, or kNoIndex if they differ.
  [[nodiscard]] std::vector<std::uint32_t> common_groups(std::span<const std::uint32_t> group_of_item) const;

  /// The same as `search`, without the items of one group. It takes no time for those, however many are near.
  template <class IsNear, class Visit>
  void search_others(std::span<const std::uint32_t> common_groups, std::uint32_t group, const IsNear& is_near,
                     const Visit& visit) const {
    search_nodes([&](std::size_t node) { return common_groups[node] != group && is_near(nodes_[node].box); }, visit);
  }

  template <class Visit>
  void search_box(const Box& box, const Visit& visit) const {
    search([&](const Box& other) { return overlap(box, other); }, visit);
  }

 private:
  template <class Enters, class Visit>
  void search_nodes(const Enters& enters, const Visit& visit) const {
    for (std::size_t i = 0; i < nodes_.size();) {
      const Node& node = nodes_[i];
      const bool near = enters(i);
      if (near && node.size == 1) visit(node.item);
      i += near ? 1 : node.size;
    }
  }

  /// In preorder, so that a search needs no stack.
  struct Node {
    Box box;
    std::uint32_t size;  ///< Of its subtree.
    std::uint32_t item;
  };
  std::vector<Node> nodes_;
};

}  // namespace eulerbsp
