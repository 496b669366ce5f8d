// The last part of a branch, cut by the triangles' own planes.
//
// Cells here can be too thin to hold any double, so they are labelled against each other. Each node takes a point
// inside the fragment whose plane it is, and finds it in both subtrees. The winding numbers there differ by the signed
// count of triangles that cover the point.
#pragma once

#include "bsp/refine/fragments/fragment.hpp"
#include "bsp/tree/formula.hpp"
#include "geometry/filter/table_kernels.hpp"

namespace eulerbsp {

struct FaceNode {
  std::uint32_t triangle;
  std::uint32_t slot;   ///< In its leaf builder, if it is in one.
  Slots subtree_slots;  ///< Those of this node and its descendants, and perhaps more.
  std::array<Link, 2> child;
};

class FaceTree {
 public:
  std::vector<FaceNode> nodes;
  bool has_opposed_faces = false;

  void reset(OperandRanges ranges, const Formula& formula) {
    nodes.clear();
    has_opposed_faces = false;
    ranges_ = ranges;
    // A lone operand needs no number.
    operands_ = formula.terms().size() == 1 ? std::vector<std::uint32_t>() : formula.operands();
    slots_ = std::max<std::size_t>(operands_.size(), 1);
  }

  Link add(std::uint32_t triangle, std::uint32_t leaf_slot = 0, Slots subtree_slots = ~Slots{0}) {
    FaceNode& node = nodes.emplace_back();
    node.triangle = triangle;
    node.slot = leaf_slot;
    node.subtree_slots = subtree_slots;
    if (shifts_.size() < nodes.size() * slots_) shifts_.resize(2 * nodes.size() * slots_);
    last_ = &shifts_[(nodes.size() - 1) * slots_];
    for (std::size_t slot = 0; slot < slots_; ++slot) last_[slot].own = 0;
    return Link::to_node(nodes.size() - 1);
  }
  /// Counts a triangle that covers the last node's inner point, the node's own included.
  void cover(std::uint32_t triangle, int orientation) {
    last_[slots_ == 1 ? 0 : slot_of(operands_, ranges_.of(triangle))].own += orientation;
  }

  /// For a triangle in the last node's plane.
  void note_facing(const Mesh& mesh, std::uint32_t triangle) {
    has_opposed_faces |= dot(Plane::through(corners_of(mesh, triangle)).normal,
                             Plane::through(corners_of(mesh, nodes.back().triangle)).normal) < 0;
  }

  /// What a winding number gains on going below a node that is settled.
  [[nodiscard]] int shift(std::size_t node, std::size_t slot) const { return shifts_[node * slots_ + slot].own; }

  /// The winding number of the leaf that a point is in, less that of the leaf above every plane. `is_above` places it
  /// against a node's plane, and `known` has what is known of that by slot.
  template <class IsAbove>
  [[nodiscard]] int winding_from(Link link, std::size_t slot, const SideBits& known, const IsAbove& is_above) const {
    int winding = 0;
    while (!link.is_leaf()) {
      const FaceNode& node = nodes[link.node()];
      const Shift& shifts = shifts_[link.node() * slots_ + slot];
      // The planes of a convex patch form a long chain, with each one's fragment on one side of all the rest.
      const bool is_below_all = (node.subtree_slots & ~known.below) == 0;
      if (is_below_all || (node.subtree_slots & ~known.above) == 0)
        return winding + (is_below_all ? shifts.below_all : 0);
      const std::size_t side = is_above(node) ? kAbove : kBelow;
      winding += shifts.own * static_cast<int>(side == kBelow);
      link = node.child[side];
    }
    return winding;
  }

  /// Turns a node's cover counts into shifts, once its subtrees are settled. The rest place its inner point.
  template <class IsAbove>
  void settle(std::size_t index, const SideBits& known, const IsAbove& is_above) {
    const auto [below, above] = nodes[index].child;
    for (std::size_t slot = 0; slot < slots_; ++slot) {
      Shift& shifts = shifts_[index * slots_ + slot];
      shifts.own += winding_from(above, slot, known, is_above) - winding_from(below, slot, known, is_above);
      shifts.below_all = shifts.own + (below.is_leaf() ? 0 : shifts_[below.node() * slots_ + slot].below_all);
    }
  }

 private:
  /// What a winding number gains on going below a node, and on going on below every descendant.
  struct Shift {
    int own;
    int below_all;
  };

  OperandRanges ranges_;
  std::vector<std::uint32_t> operands_;
  std::size_t slots_ = 1;
  std::vector<Shift> shifts_;
  Shift* last_ = nullptr;
};

}  // namespace eulerbsp
