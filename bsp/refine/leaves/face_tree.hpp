// The last part of a branch, cut by the triangles' own planes.
//
// Cells here can be too thin to hold any double, so they are labelled against each other. Each node takes a point
// inside the fragment whose plane it is, and finds it in both subtrees. The winding numbers there differ by the signed
// count of triangles that cover the point.
#pragma once

#include "bsp/refine/fragments/fragment.hpp"
#include "bsp/tree/formula.hpp"

namespace eulerbsp {

struct FaceNode {
  std::uint32_t triangle;
  std::uint32_t slot;  ///< In its leaf builder, if it is in one.
  std::array<Link, 2> child;
};

class FaceTree {
 public:
  std::vector<FaceNode> nodes;
  bool has_opposed_faces = false;

  void reset(OperandRanges ranges, const Formula& formula) {
    nodes.clear();
    has_opposed_faces = false;
    shifts_.clear();
    ranges_ = ranges;
    // A lone operand needs no number.
    operands_ = formula.terms().size() == 1 ? std::vector<std::uint32_t>() : formula.operands();
    slots_ = std::max<std::size_t>(operands_.size(), 1);
  }

  Link add(std::uint32_t triangle, std::uint32_t leaf_slot) {
    FaceNode& node = nodes.emplace_back();
    node.triangle = triangle;
    node.slot = leaf_slot;
    for (std::size_t slot = 0; slot < slots_; ++slot) shifts_.push_back(0);
    return Link::to_node(nodes.size() - 1);
  }
  /// Counts a triangle that covers the last node's inner point, the node's own included.
  void cover(std::uint32_t triangle, int orientation) {
    shifts_[shifts_.size() - slots_ + (slots_ == 1 ? 0 : slot_of(operands_, ranges_.of(triangle)))] += orientation;
  }

  /// For a triangle in the last node's plane.
  void note_facing(const Mesh& mesh, std::uint32_t triangle) {
    has_opposed_faces |= dot(Plane::through(corners_of(mesh, triangle)).normal,
                             Plane::through(corners_of(mesh, nodes.back().triangle)).normal) < 0;
  }

  /// What a winding number gains on going below a node that is settled.
  [[nodiscard]] int shift(std::size_t node, std::size_t slot) const { return shifts_[node * slots_ + slot]; }

  /// The winding number of the leaf that `is_above` leads to, less that of the leaf above every plane.
  template <class IsAbove>
  [[nodiscard]] int winding_from(Link link, std::size_t slot, const IsAbove& is_above) const {
    int winding = 0;
    while (!link.is_leaf()) {
      const FaceNode& node = nodes[link.node()];
      const std::size_t side = is_above(node) ? kAbove : kBelow;
      winding += shift(link.node(), slot) * static_cast<int>(side == kBelow);
      link = node.child[side];
    }
    return winding;
  }

  /// Turns a node's cover counts into shifts, once its subtrees are settled. `is_above` places its inner point.
  template <class IsAbove>
  void settle(std::size_t index, const IsAbove& is_above) {
    const auto [below, above] = nodes[index].child;
    for (std::size_t slot = 0; slot < slots_; ++slot) {
      shifts_[index * slots_ + slot] += winding_from(above, slot, is_above) - winding_from(below, slot, is_above);
    }
  }

 private:
  OperandRanges ranges_;
  std::vector<std::uint32_t> operands_;
  std::size_t slots_ = 1;
  std::vector<int> shifts_;
};

}  // namespace eulerbsp
