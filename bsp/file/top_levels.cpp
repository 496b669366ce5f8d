#include "bsp/file/top_levels.hpp"

#include <algorithm>

#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {

std::vector<std::uint32_t> LevelCounter::add(const Forest& forest, std::span<const Graft::Root> roots) {
  std::vector<std::uint32_t> levels(forest.nodes.size());
  nodes_ += levels.size();
  for (const auto& [target, link] : roots) {
    if (link.is_leaf()) continue;
    levels[link.node()] = leaf_levels_[target];
    // It was counted as a FUZZY leaf, and is about to be counted again.
    if (target > 0) --cells_[leaf_levels_[target]];
  }
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const Node& node = forest.nodes[i];
    cells_[levels[i]] += node.starts_level;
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
  file.read([&](const Graft& graft, std::uint64_t) {
    const std::vector<std::uint32_t> levels = counter.add(graft);
    const std::uint32_t last_level = counter.deepest_within(most_cells);
    Graft top;
    std::vector<std::uint32_t> places(levels.size());
    for (std::uint32_t i = 0, kept = 0; i < levels.size(); ++i) places[i] = levels[i] <= last_level ? kept++ : kNoIndex;
    for (std::size_t i = 0; i < levels.size(); ++i) {
      const Node& node = graft.nodes[i];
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
        append_triangle(top.triples, corners_of(graft.triples, node.plane));
      } else {
        top.free_planes.push_back(graft.free_planes[node.plane]);
      }
    }
    for (const auto& [target, link] : graft.roots) {
      if (numbers[target] != kLeftOut && (link.is_leaf() || places[link.node()] != kNoIndex))
        top.roots.push_back({numbers[target], link.is_leaf() ? link : Link::to_node(places[link.node()])});
    }
    tree.graft(top);
  });
  tree.mend(file.header());
  return tree;
}

}  // namespace eulerbsp
