#include "bsp/tree/tree.hpp"

#include <fmt/core.h>

#include "base/huge_pages.hpp"

namespace eulerbsp {

namespace {

template <class T>
void append_range(std::vector<T>& to, const std::vector<T>& from, std::size_t first, std::size_t end) {
  to.insert(to.end(), from.data() + first, from.data() + end);
}

/// Unsigned arithmetic wraps, so the offsets may stand for negative ones.
Node shifted(const Node& node, std::uint32_t nodes, std::uint32_t free_planes, std::uint32_t triples) {
  const auto moved = [&](Link link) { return link.is_leaf() ? link : Link::to_node(link.node() + nodes); };
  return make_node(node.plane + (node.through_points ? triples : free_planes), node.through_points, node.starts_level,
                   {moved(node.child[kBelow]), moved(node.child[kAbove])});
}

Triangle shifted(const Triangle& t, std::uint32_t vertices) {
  return {t[0] + vertices, t[1] + vertices, t[2] + vertices};
}

}  // namespace

Tree::Graft Tree::ends() const {
  const auto end = [](const auto& array) { return static_cast<std::uint32_t>(array.size()); };
  return {0, {}, end(own_faces_), end(nodes), end(free_planes), end(triples.triangles), end(triples.vertices)};
}

Tree::Tree(Header header, std::size_t expected_triangles) : header_(std::move(header)) {
  const auto set_aside = [](auto& array, std::size_t count) {
    array.reserve(count);
    prefer_huge_pages(array.data(), count);
  };
  set_aside(nodes, 3 * expected_triangles);
  set_aside(triples.triangles, expected_triangles + expected_triangles / 4);
  set_aside(triples.vertices, expected_triangles);
  set_aside(own_faces_, expected_triangles);
}

void Tree::graft(const Chunk& chunk) {
  Graft at = ends();
  if (at.node + chunk.nodes.size() > kMostNodes || at.triple + chunk.triples.triangles.size() > kMostNodes ||
      at.vertex + chunk.triples.vertices.size() > kMostNodes) {
    throw InputError(fmt::format("the tree has more than {} nodes or points, which is the limit", kMostNodes));
  }
  at.target = chunk.target;
  at.root = chunk.root;
  append_range(own_faces_, chunk.own_faces, 0, chunk.own_faces.size());
  grafts_.push_back(at);

  const LeafPlace leaf = fuzzy_leaves_.at(chunk.target);
  (chunk.target == 0 ? root : nodes[leaf.node].child[leaf.side]) =
      chunk.root.is_leaf() ? chunk.root : Link::to_node(at.node);
  for (const Node& node : chunk.nodes) nodes.push_back(shifted(node, at.node, at.free_plane, at.triple));
  for_each_fuzzy_leaf(chunk, [&](std::size_t node, std::size_t side) {
    fuzzy_leaves_.push_back({static_cast<std::uint32_t>(at.node + node), static_cast<std::uint8_t>(side)});
  });
  append_range(free_planes, chunk.free_planes, 0, chunk.free_planes.size());
  append_range(triples.vertices, chunk.triples.vertices, 0, chunk.triples.vertices.size());
  for (const Triangle& triple : chunk.triples.triangles) triples.triangles.push_back(shifted(triple, at.vertex));
}

Chunk Tree::chunk(std::size_t index) const {
  const Graft& at = grafts_[index];
  const Graft end = index + 1 < grafts_.size() ? grafts_[index + 1] : ends();
  Chunk result;
  result.target = at.target;
  result.root = at.root;
  append_range(result.own_faces, own_faces_, at.own_face, end.own_face);
  for (std::size_t i = at.node; i < end.node; ++i)
    result.nodes.push_back(shifted(nodes[i], -at.node, -at.free_plane, -at.triple));
  // Later chunks have replaced its FUZZY leaves.
  const auto own_leaves = std::ranges::partition_point(fuzzy_leaves_.begin() + 1, fuzzy_leaves_.end(),
                                                       [&](const LeafPlace& leaf) { return leaf.node < at.node; });
  for (auto leaf = own_leaves; leaf != fuzzy_leaves_.end() && leaf->node < end.node; ++leaf) {
    result.nodes[leaf->node - at.node].child[leaf->side] = kFuzzyLeaf;
  }
  append_range(result.free_planes, free_planes, at.free_plane, end.free_plane);
  append_range(result.triples.vertices, triples.vertices, at.vertex, end.vertex);
  for (std::size_t i = at.triple; i < end.triple; ++i)
    result.triples.triangles.push_back(shifted(triples.triangles[i], -at.vertex));
  return result;
}

std::size_t depth_of(const Subtree& tree) {
  std::vector<std::uint32_t> heights(Link::kLeafSlots + tree.nodes.size());
  const auto height = [&](Link link) { return heights[link.slot()]; };
  for (std::size_t i = tree.nodes.size(); i-- > 0;) {
    heights[Link::to_node(i).slot()] =
        1 + std::max(height(tree.nodes[i].child[kBelow]), height(tree.nodes[i].child[kAbove]));
  }
  return height(tree.root);
}

}  // namespace eulerbsp
