#include "bsp/query/stream_locator.hpp"

namespace eulerbsp {

StreamLocator::StreamLocator(const Header& header, std::span<const Vec3> points)
    : points_(points), kinds_(points.size()) {
  std::vector<std::uint32_t>& at_root = waiting_[0];
  for (std::uint32_t i = 0; i < points.size(); ++i) {
    if (strictly_inside(header.box, points[i])) {
      at_root.push_back(i);
    } else {
      kinds_[i] = kind_bit(CellKind::kOut);
    }
  }
}

void StreamLocator::add(const Chunk& chunk, ForEach for_each) {
  std::unordered_map<std::size_t, std::uint64_t> leaf_numbers;
  for_each_fuzzy_leaf(chunk, [&](std::size_t node, std::size_t side) { leaf_numbers[2 * node + side] = next_leaf_++; });
  const auto entry = waiting_.extract(chunk.target);
  if (entry.empty()) return;
  const std::vector<std::uint32_t>& members = entry.mapped();

  constexpr std::size_t kRun = 1024;
  std::vector<std::vector<std::pair<std::uint64_t, std::uint32_t>>> onward((members.size() + kRun - 1) / kRun);
  for_each(onward.size(), [&](std::size_t run) {
    for (std::size_t k = run * kRun; k < std::min((run + 1) * kRun, members.size()); ++k) {
      const std::uint32_t i = members[k];
      const auto reach = [&](std::size_t node, std::size_t side, CellKind kind) {
        if (kind == CellKind::kFuzzy) {
          onward[run].emplace_back(leaf_numbers.at(2 * node + side), i);
        } else {
          kinds_[i] |= kind_bit(kind);
        }
      };
      if (chunk.root.is_leaf()) {
        reach(0, 0, chunk.root.kind());
      } else {
        for_each_leaf_at(chunk, 0, points_[i], reach);
      }
    }
  });
  for (const auto& run : onward) {
    for (const auto& [leaf, point] : run) waiting_[leaf].push_back(point);
  }
}

std::vector<KindSet> StreamLocator::finish() && {
  for (const auto& entry : waiting_) {
    for (const std::uint32_t i : entry.second) kinds_[i] |= kind_bit(CellKind::kFuzzy);
  }
  return std::move(kinds_);
}

}  // namespace eulerbsp
