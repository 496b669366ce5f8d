// A graft as bits. Its targets are not among them, so it can be encoded before its place in the stream is known.
#pragma once

#include <string>

#include "bsp/tree/tree.hpp"

namespace eulerbsp {

/// `placements` are maps that probably put its vertices where they are.
std::string encode_graft(const Graft& graft, const Header& header, std::span<const Affine> placements = {});

/// `graft` must have its roots' targets, and its storage is reused. Throws InputError with the cause alone.
void decode_graft(std::string_view bytes, const Header& header, Graft& graft);

/// Appends one subtree whose nodes come in preorder, and links them. `next_node` gives each, as `node_with_flags` does.
template <class NextNode>
Link take_subtree(std::vector<Node>& nodes, const NextNode& next_node) {
  const Link root = Link::to_node(nodes.size());
  // The nodes whose child above is still to come. A node's child below is the next node.
  thread_local std::vector<std::uint32_t> scratch;
  std::vector<std::uint32_t>& waiting = scratch;
  waiting.clear();
  for (;;) {
    Node& node = nodes.emplace_back(next_node());
    const Link following = Link::to_node(nodes.size());
    if (!node.child[kAbove].is_leaf()) waiting.push_back(following.node() - 1);
    if (!node.child[kBelow].is_leaf()) {
      node.child[kBelow] = following;
    } else if (waiting.empty()) {
      return root;
    } else {
      nodes[waiting.back()].child[kAbove] = following;
      waiting.pop_back();
    }
  }
}

/// A node's children, whether it starts a level, and the kind of its plane, in six bits.
inline unsigned flags_of(const Node& node) {
  const auto code = [](Link link) { return static_cast<unsigned>(-1 - std::min(link.code(), 0)) & 3; };
  return code(node.child[kBelow]) | code(node.child[kAbove]) << 2 | unsigned{node.starts_level} << 4 |
         unsigned{node.through_points} << 5;
}

/// A child that is a node comes out as node 0.
inline Node node_with_flags(unsigned flags) {
  const auto link = [](unsigned code) { return Link::from_code(code == 3 ? 0 : -1 - static_cast<std::int32_t>(code)); };
  return make_node(0, (flags & 32) != 0, (flags & 16) != 0, {link(flags & 3), link(flags >> 2 & 3)});
}

}  // namespace eulerbsp
