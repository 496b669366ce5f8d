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
    for (std::size_t i = 0; i < nodes_.size();) {
      const Node& node = nodes_[i];
      const bool near = is_near(node.box);
      if (near && node.size == 1) visit(node.item);
      i += near ? 1 : node.size;
    }
  }

  template <class Visit>
  void search_box(const Box& box, const Visit& visit) const {
    search([&](const Box& other) { return overlap(box, other); }, visit);
  }

 private:
  /// In preorder, so that a search needs no stack.
  struct Node {
    Box box;
    std::uint32_t size;  ///< Of its subtree.
    std::uint32_t item;
  };
  std::vector<Node> nodes_;
};

}  // namespace eulerbsp
