#include "bsp/query/stream_locator.hpp"

#include <atomic>
#include <unordered_map>

#include "base/parallel.hpp"

namespace eulerbsp {

std::vector<KindSet> locate_in_stream(BspFile& file, std::span<const Vec3> points) {
  if (points.size() > kNoIndex) throw InputError("at most 2^32 - 1 points can be located in one pass");
  std::vector<KindSet> kinds(points.size(), kind_bit(CellKind::kOut));
  std::unordered_map<std::uint64_t, std::vector<std::uint32_t>> waiting;
  for (std::uint32_t i = 0; i < points.size(); ++i) {
    if (!strictly_inside(file.header().box, points[i])) continue;
    waiting[0].push_back(i);
    kinds[i] = 0;
  }
  const auto descend = [&](const Graft& graft, std::uint64_t next_leaf) {
    std::unordered_map<std::size_t, std::uint64_t> leaf_numbers;
    for_each_fuzzy_leaf(graft,
                        [&](std::size_t node, std::size_t side) { leaf_numbers[2 * node + side] = next_leaf++; });
    std::vector<std::pair<Link, std::uint32_t>> members;
    for (const auto& [target, link] : graft.roots) {
      const auto entry = waiting.extract(target);
      if (!entry) continue;
      for (const std::uint32_t point : entry.mapped()) members.emplace_back(link, point);
    }
    constexpr std::size_t kRun = 1024;
    std::vector<std::vector<std::pair<std::uint64_t, std::uint32_t>>> onward((members.size() + kRun - 1) / kRun);
    parallel_for_each(onward.size(), [&](std::size_t run) {
      for (const auto& member : std::span(members).subspan(run * kRun, std::min(kRun, members.size() - run * kRun))) {
        const Link root = member.first;
        const std::uint32_t i = member.second;
        const auto reach = [&](std::size_t node, std::size_t side, CellKind kind) {
          if (kind == CellKind::kFuzzy) onward[run].emplace_back(leaf_numbers.at(2 * node + side), i);
          // A point on a plane waits at both of its sides.
          if (kind != CellKind::kFuzzy) std::atomic_ref(kinds[i]).fetch_or(kind_bit(kind), std::memory_order_relaxed);
        };
        if (root.is_leaf()) reach(0, 0, root.kind());
        if (!root.is_leaf()) for_each_leaf_at(graft, root.node(), points[i], reach);
      }
    });
    for (const auto& run : onward) {
      for (const auto& [leaf, point] : run) waiting[leaf].push_back(point);
    }
  };
  file.read(descend, [&](std::uint64_t target) { return waiting.contains(target); });
  for (const auto& [leaf, members] : waiting) {
    for (const std::uint32_t i : members) kinds[i] |= kind_bit(CellKind::kFuzzy);
  }
  return kinds;
}

}  // namespace eulerbsp
