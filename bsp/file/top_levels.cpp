#include "bsp/file/top_levels.hpp"

#include <algorithm>

#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {

std::vector<std::uint32_t> LevelCounter::add(const Subtree& chunk, std::uint64_t target) {
  std::vector<std::uint32_t> levels(chunk.nodes.size(), leaf_levels_[target]);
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

std::uint32_t sample_busiest_level(BspReader& reader, const FileIndex& index) {
  constexpr std::size_t kSamples = 48;
  const std::size_t stride = index.entries.size() / kSamples + 1;
  LevelCounter counter;
  std::vector<std::size_t> nodes(1);
  Chunk chunk;
  std::uint64_t leaves = 1;
  // A target that is no leaf is damage, which is left for the reading of the whole file to report.
  for (std::size_t entry = 0; entry < index.entries.size() && index.entries[entry].target < leaves; ++entry) {
    leaves += index.entries[entry].fuzzy_leaves;
    const bool is_sampled = entry % stride == 0;
    // The chunks with FUZZY leaves are small, and tell at which level the others start.
    if (!is_sampled && index.entries[entry].fuzzy_leaves == 0) continue;
    reader.read_chunk(index, entry, chunk);
    const std::vector<std::uint32_t> levels = counter.add(chunk, chunk.target);
    nodes.resize(counter.deepest() + 1);
    for (const std::uint32_t level : levels) nodes[level] += is_sampled ? 1 : 0;
  }
  return static_cast<std::uint32_t>(std::ranges::max_element(nodes) - nodes.begin());
}

TopLevels read_top_levels(InputStream& input, std::size_t most_cells, bool accept_cut_off) {
  constexpr std::uint64_t kLeftOut = ~std::uint64_t{0};
  BspReader reader(input, accept_cut_off);
  auto tree = std::make_unique<Tree>(reader.header());
  LevelCounter counter;
  // The tree's number for each FUZZY leaf of the stream.
  std::vector<std::uint64_t> numbers{0};
  std::uint64_t next_number = 1;
  std::uint64_t nodes = 0;
  reader.for_each_chunk([&](const Chunk& chunk) {
    const std::vector<std::uint32_t> levels = counter.add(chunk, chunk.target);
    const std::uint32_t last_level = counter.deepest_within(most_cells);
    nodes += levels.size();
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
    if (top.target != kLeftOut && top.root.is_leaf() == top.nodes.empty()) tree->graft(top);
  });
  tree->mend(reader.header());
  return {{std::move(tree), {}, reader.was_cut_off(), reader.sums()}, std::move(counter), nodes};
}

}  // namespace eulerbsp
