#include "bsp/tree/level_counter.hpp"

namespace eulerbsp {

void LevelCounter::add(const Graft& graft) {
  std::vector<std::uint32_t> levels(graft.nodes.size());
  nodes_ += levels.size();
  for (const auto& [target, link] : graft.roots) {
    if (link.is_leaf()) continue;
    levels[link.node()] = leaf_levels_[target];
    // It was counted as a FUZZY leaf, and is about to be counted again.
    if (target > 0) --cells_[leaf_levels_[target]];
  }
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const Node& node = graft.nodes[i];
    cells_[levels[i]] += node.starts_level;
    levels[i] += node.starts_level;
    if (levels[i] == cells_.size()) cells_.push_back(0);
    for (const Link child : node.child) {
      if (!child.is_leaf()) levels[child.node()] = levels[i];
      if (child.is_leaf() && child.kind() != CellKind::kOut) ++cells_[levels[i]];
      if (child == kFuzzyLeaf) leaf_levels_.push_back(levels[i]);
    }
  }
}

std::uint32_t LevelCounter::deepest_within(std::size_t most_cells) const {
  std::uint32_t level = 0;
  for (std::size_t total = cells_[0]; level < deepest() && total + cells_[level + 1] <= most_cells;)
    total += cells_[++level];
  return level;
}

}  // namespace eulerbsp
