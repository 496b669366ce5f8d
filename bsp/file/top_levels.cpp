#include "bsp/file/top_levels.hpp"

#include <algorithm>

#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {

std::vector<std::uint32_t> LevelCounter::add(const Subtree& chunk, std::uint64_t target) {
  std::vector<std::uint32_t> levels(chunk.nodes.size(), leaf_levels_[target]);
  nodes_ += levels.size();
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const Node& node = chunk.nodes[i];
    // A chunk's own cell was counted as a FUZZY leaf.
    if (i > 0 || target == 0) cells_[levels[i]] += node.starts_level;
    levels[i] += node.starts_level;
    if (levels[i] == cells_.size()) cells_.push_back(0);
    for (const Link child : node.child) {
      if (!child.is_leaf()) levels[child.node()] = levels[i];
      if (child.is_leaf() && child.kind() != CellKind::kOut) ++cells_[levels[i]];
      if (child == kFuzzyLeaf) leaf_levels_.push_back(levels[i]);
    }
  }
  return levels;
}

std::uint32_t LevelCounter::deepest_within(std::size_t most_cells) const {
  std::uint32_t level = 0;
  for (std::size_t total = cells_[0]; level < deepest() && total + cells_[level + 1] <= most_cells;)
    total += cells_[++level];
  return level;
}

Tree read_top_levels(BspFile& file, std::size_t most_cells, LevelCounter& counter) {
  constexpr std::uint64_t kLeftOut = ~std::uint64_t{0};
  Tree tree(file.header(), 0);
  // The tree's number for each FUZZY leaf of the stream.
  std::vector<std::uint64_t> numbers{0};
  std::uint64_t next_number = 1;
  file.read([&](const Chunk& chunk, std::uint64_t) {
    const std::vector<std::uint32_t> levels = counter.add(chunk, chunk.target);
    const std::uint32_t last_level = counter.deepest_within(most_cells);
    Chunk top;
    top.root = chunk.root;
    top.target = numbers[chunk.target];
    std::vector<std::uint32_t> places(levels.size());
    for (std::uint32_t i = 0, kept = 0; i < levels.size(); ++i) places[i] = levels[i] <= last_level ? kept++ : kNoIndex;
    for (std::size_t i = 0; i < levels.size(); ++i) {
      const Node& node = chunk.nodes[i];
      std::array<Link, 2> children = node.child;
      for (Link& child : children) {
        if (child == kFuzzyLeaf) numbers.push_back(places[i] == kNoIndex ? kLeftOut : next_number);
        if (!child.is_leaf())
          child = places[child.node()] == kNoIndex ? kFuzzyLeaf : Link::to_node(places[child.node()]);
        if (child == kFuzzyLeaf && places[i] != kNoIndex) ++next_number;
      }
      if (places[i] == kNoIndex) continue;
      top.nodes.push_back(make_node(node.through_points ? top.triples.triangles.size() : top.free_planes.size(),
                                    node.through_points, node.starts_level, children));
      if (node.through_points) {
        append_triangle(top.triples, corners_of(chunk.triples, node.plane));
      } else {
        top.free_planes.push_back(chunk.free_planes[node.plane]);
      }
    }
    if (top.target != kLeftOut && top.root.is_leaf() == top.nodes.empty()) tree.graft(top);
  });
  tree.mend(file.header());
  return tree;
}

}  // namespace eulerbsp
