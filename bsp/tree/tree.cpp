#include "bsp/tree/tree.hpp"

#include <fmt/core.h>

#include "base/huge_pages.hpp"
#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {

Tree::Tree(Header header, std::size_t expected_triangles) : header_(std::move(header)) {
  const auto set_aside = [](auto& array, std::size_t count) {
    array.reserve(count);
    prefer_huge_pages(array.data(), count);
  };
  set_aside(nodes, 3 * expected_triangles);
  set_aside(triples.triangles, expected_triangles + expected_triangles / 4);
  set_aside(triples.vertices, expected_triangles);
}

void Tree::graft(const Graft& graft) {
  if (nodes.size() + graft.nodes.size() > kMostNodes ||
      triples.triangles.size() + graft.triples.triangles.size() > kMostNodes ||
      triples.vertices.size() + graft.triples.vertices.size() > kMostNodes) {
    throw InputError(fmt::format("the tree has more than {} nodes or points, which is the limit", kMostNodes));
  }
  const std::size_t first = nodes.size();
  const auto moved = [&](Link link) { return link.is_leaf() ? link : Link::to_node(first + link.node()); };
  for (const auto& [target, link] : graft.roots) {
    const LeafPlace leaf = fuzzy_leaves_.at(target);
    (target == 0 ? root : nodes[leaf.node].child[leaf.side]) = moved(link);
  }
  for (const Node& node : graft.nodes) {
    nodes.push_back(make_node(node.plane + (node.through_points ? triples.triangles.size() : free_planes.size()),
                              node.through_points, node.starts_level,
                              {moved(node.child[kBelow]), moved(node.child[kAbove])}));
  }
  for_each_fuzzy_leaf(graft, [&](std::size_t node, std::size_t side) {
    fuzzy_leaves_.push_back({static_cast<std::uint32_t>(first + node), static_cast<std::uint8_t>(side)});
  });
  free_planes.insert(free_planes.end(), graft.free_planes.begin(), graft.free_planes.end());
  append_mesh(triples, graft.triples);
  ++grafts_;
}

std::size_t depth_of(const Tree& tree) {
  std::vector<std::uint32_t> heights(Link::kLeafSlots + tree.nodes.size());
  const auto height = [&](Link link) { return heights[link.slot()]; };
  for (std::size_t i = tree.nodes.size(); i-- > 0;) {
    heights[Link::to_node(i).slot()] =
        1 + std::max(height(tree.nodes[i].child[kBelow]), height(tree.nodes[i].child[kAbove]));
  }
  return height(tree.root);
}

void DepthCounter::add(const Graft& graft) {
  std::vector<std::uint32_t> depths(graft.nodes.size());
  for (const auto& [target, link] : graft.roots) {
    if (!link.is_leaf()) depths[link.node()] = leaf_depths_[target];
  }
  for (std::size_t i = 0; i < depths.size(); ++i) {
    depth_ = std::max(depth_, ++depths[i]);
    for (const Link child : graft.nodes[i].child) {
      if (!child.is_leaf()) depths[child.node()] = depths[i];
      if (child == kFuzzyLeaf) leaf_depths_.push_back(depths[i]);
    }
  }
  nodes_ += depths.size();
}

}  // namespace eulerbsp
