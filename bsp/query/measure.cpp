#include "bsp/query/measure.hpp"

#include "bsp/query/cell_walk.hpp"

namespace eulerbsp {
namespace {

/// The cells that first appear at one level.
struct Arrivals {
  CompensatedSum in;
  CompensatedSum fuzzy_for_good;
  CompensatedSum fuzzy_for_now;
};

}  // namespace

std::vector<LevelVolumes> measure_levels(const Tree& tree, ForEach for_each, std::uint32_t last_level) {
  const CellWalk walk(tree, last_level);
  std::vector<std::vector<Arrivals>> parts(walk.parts());
  for_each(parts.size(), [&](std::size_t part) {
    std::vector<Arrivals>& levels = parts[part];
    walk.walk(part, [&](const CellVisit& cell) {
      levels.resize(std::max<std::size_t>(levels.size(), cell.level + (cell.refined ? 2 : 1)));
      Arrivals& level = levels[cell.level];
      (cell.kind == CellKind::kIn ? level.in : (cell.refined ? level.fuzzy_for_now : level.fuzzy_for_good))
          .add(cell.shape.volume());
    });
  });

  std::size_t count = 1;
  for (const auto& levels : parts) count = std::max(count, levels.size());
  std::vector<LevelVolumes> result;
  Arrivals total;
  for (std::size_t level = 0; level < count; ++level) {
    total.fuzzy_for_now = {};
    for (const auto& levels : parts) {
      if (level >= levels.size()) continue;
      total.in.add(levels[level].in.value());
      total.fuzzy_for_good.add(levels[level].fuzzy_for_good.value());
      total.fuzzy_for_now.add(levels[level].fuzzy_for_now.value());
    }
    result.push_back({total.in.value(), total.fuzzy_for_good.value() + total.fuzzy_for_now.value()});
  }
  return result;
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

std::array<std::uint64_t, 3> count_cells(const Subtree& tree) {
  std::array<std::uint64_t, 3> counts{};
  const auto count = [&](Link link) {
    for (const CellKind kind : {CellKind::kOut, CellKind::kIn, CellKind::kFuzzy})
      counts[static_cast<std::size_t>(kind)] += static_cast<std::uint64_t>(link == Link::to_leaf(kind));
  };
  count(tree.root);
  for (const Node& node : tree.nodes) std::ranges::for_each(node.child, count);
  return counts;
}

}  // namespace eulerbsp
