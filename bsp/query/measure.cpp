#include "bsp/query/measure.hpp"

#include "bsp/query/cell_walk.hpp"

namespace eulerbsp {
namespace {

std::array<std::uint64_t, 3> count_leaves(const Forest& forest, std::span<const Graft::Root> roots) {
  std::array<std::uint64_t, 3> counts{};
  const auto count = [&](Link link) {
    for (const CellKind kind : {CellKind::kOut, CellKind::kIn, CellKind::kFuzzy})
      counts[static_cast<std::size_t>(kind)] += static_cast<std::uint64_t>(link == Link::to_leaf(kind));
  };
  for (const Graft::Root& root : roots) count(root.link);
  for (const Node& node : forest.nodes) std::ranges::for_each(node.child, count);
  return counts;
}

}  // namespace

void LevelSums::add(const LevelSums& other) {
  arrivals_.resize(std::max(arrivals_.size(), other.arrivals_.size()));
  for (std::size_t i = 0; i < 3 * other.arrivals_.size(); ++i)
    arrivals_[i / 3][i % 3].add(other.arrivals_[i / 3][i % 3].value());
}

std::vector<LevelVolumes> LevelSums::levels() const {
  std::vector<LevelVolumes> result;
  CompensatedSum in;
  CompensatedSum fuzzy;
  for (const auto& [new_in, for_good, for_now] : arrivals_) {
    in.add(new_in.value());
    fuzzy.add(for_good.value());
    result.push_back({in.value(), fuzzy.value() + for_now.value()});
  }
  return result;
}

std::vector<LevelVolumes> measure_levels(const Tree& tree, ForEach for_each, std::uint32_t last_level) {
  const CellWalk walk(tree, last_level);
  std::vector<LevelSums> parts(walk.parts());
  for_each(parts.size(), [&](std::size_t part) {
    walk.walk(part, [&](const CellVisit& cell) {
      parts[part].add(cell.kind, cell.level, cell.refined, cell.shape.volume());
    });
  });
  LevelSums total;
  for (const LevelSums& part : parts) total.add(part);
  return total.levels();
}

Moments measure_moments(const Tree& tree, const Vec3& about, ForEach for_each) {
  const CellWalk walk(tree);
  std::vector<MomentSum> parts(walk.parts());
  for_each(parts.size(), [&](std::size_t part) {
    walk.walk(part, [&](const CellVisit& cell) {
      if (cell.kind == CellKind::kIn) parts[part].add(cell.shape.moments(about));
    });
  });
  MomentSum total;
  for (const MomentSum& part : parts) total.add(part.value());
  return total.value();
}

std::array<std::uint64_t, 3> count_cells(const Tree& tree) {
  return count_leaves(tree, std::array{Graft::Root{0, tree.root}});
}
std::array<std::uint64_t, 3> count_cells(const Graft& graft) { return count_leaves(graft, graft.roots); }

}  // namespace eulerbsp
