#include "bsp/query/stream_gauge.hpp"

namespace eulerbsp {

StreamGauge::StreamGauge(const Header& header, std::optional<Shortcut> shortcut, ForEach for_each)
    : centre_(header.box.centre()), shortcut_(shortcut), for_each_(for_each) {
  open_[0] = {CarvedCell({header.box.low - centre_, header.box.high - centre_}), 0, 0};
  arrivals_.emplace_back()[1].add(open_[0].shape.volume());
}

void StreamGauge::add(const Chunk& chunk) {
  constexpr std::size_t kMostWaiting = 16;
  Task task{std::move(open_.extract(chunk.target).mapped())};
  const std::array<std::uint64_t, 3> cells = count_cells(chunk);
  for (std::size_t kind = 0; kind < 2; ++kind) figures_.cells[kind] += cells[kind];
  figures_.nodes += chunk.nodes.size();
  figures_.depth = std::max(figures_.depth, task.start.depth + depth_of(chunk));
  // A later chunk may need this one's cells, and a lone thread does best while the chunk is in cache.
  if (cells[static_cast<std::size_t>(CellKind::kFuzzy)] > 0 || for_each_ == serial_for_each) {
    run_waiting();  // The sums are in the file's order on any number of threads.
    run(chunk, task);
    return gather(task);
  }
  waiting_.emplace_back(chunk, std::move(task));
  if (waiting_.size() == kMostWaiting) run_waiting();
}

std::vector<std::uint8_t> StreamGauge::last_levels(const Chunk& chunk) {
  std::vector<std::uint8_t> is_last(chunk.nodes.size());
  std::vector<std::uint32_t> adds_level(Link::kLeafSlots + chunk.nodes.size());
  adds_level[kFuzzyLeaf.slot()] = 1;
  for (std::size_t i = is_last.size(); i-- > 0;) {
    const Node& node = chunk.nodes[i];
    const std::uint32_t below = adds_level[node.child[kBelow].slot()] | adds_level[node.child[kAbove].slot()];
    adds_level[Link::to_node(i).slot()] = below | node.starts_level;
    is_last[i] = below == 0 ? 1 : 0;
  }
  return is_last;
}

void StreamGauge::run_waiting() {
  for_each_(waiting_.size(), [&](std::size_t i) { run(waiting_[i].first, waiting_[i].second); });
  for (auto& [chunk, task] : std::exchange(waiting_, {})) gather(task);
}

void StreamGauge::run(const Chunk& chunk, Task& task) const {
  struct Pending {
    Link link;
    OpenLeaf cell;
  };
  const auto arrivals_at = [&](std::uint32_t level) -> LevelVolumes& {
    if (task.levels.size() <= level) task.levels.resize(level + 1);
    return task.levels[level];
  };
  if (chunk.root == Link::to_leaf(CellKind::kIn)) arrivals_at(task.start.level + 1).in += task.start.shape.volume();
  if (chunk.root.is_leaf()) return;
  const std::vector<std::uint8_t> is_last = last_levels(chunk);
  // Entries above `count` are kept for their storage.
  std::vector<Pending> stack{{chunk.root, task.start}};
  std::array<CarvedCell, 2> parts;
  for (std::size_t count = 1; count > 0;) {
    const std::uint32_t index = stack[--count].link.node();
    const Node& node = chunk.nodes[index];
    const std::uint32_t level = stack[count].cell.level + node.starts_level;
    const std::uint64_t depth = stack[count].cell.depth + 1;
    LevelVolumes& arrivals = arrivals_at(level);
    if (shortcut_ && level == shortcut_->level && is_last[index] != 0) continue;
    Plane plane = chunk.plane_of(node);
    plane.origin = plane.origin - centre_;
    constexpr Link kOut = Link::to_leaf(CellKind::kOut);
    const std::optional<std::size_t> unwanted = node.child[kAbove] == kOut   ? std::optional(kAbove)
                                                : node.child[kBelow] == kOut ? std::optional(kBelow)
                                                                             : std::nullopt;
    std::swap(parts[0], stack[count].cell.shape);
    const std::size_t larger = parts[0].carve(plane, parts[1], unwanted);
    for (const std::size_t side : {kAbove, kBelow}) {
      const Link child = node.child[side];
      if (child == kOut) continue;
      CarvedCell& part = parts[side ^ larger];
      const bool is_fuzzy = child.is_leaf() ? child == kFuzzyLeaf : chunk.nodes[child.node()].starts_level;
      if (is_fuzzy || child.is_leaf()) (is_fuzzy ? arrivals.fuzzy : arrivals.in) += part.volume();
      if (child == kFuzzyLeaf) task.leaves.emplace_back(2 * std::size_t{index} + side, OpenLeaf{part, level, depth});
      if (child.is_leaf()) continue;
      if (count == stack.size()) stack.emplace_back();
      Pending& next = stack[count++];
      std::swap(next.cell.shape, part);
      next.link = child;
      next.cell.level = level;
      next.cell.depth = depth;
    }
  }
}

void StreamGauge::gather(Task& task) {
  arrivals_.resize(std::max(arrivals_.size(), task.levels.size()));
  for (std::size_t level = 0; level < task.levels.size(); ++level) {
    arrivals_[level][0].add(task.levels[level].in);
    arrivals_[level][1].add(task.levels[level].fuzzy);
  }
  std::ranges::sort(task.leaves, {}, [](const auto& leaf) { return leaf.first; });
  for (auto& [slot, leaf] : task.leaves) open_[next_leaf_++] = std::move(leaf);
}

StreamGauge::Figures StreamGauge::finish() && {
  run_waiting();
  figures_.cells[static_cast<std::size_t>(CellKind::kFuzzy)] = open_.size();
  // A leaf that was never refined is still FUZZY at every later level.
  std::vector<CompensatedSum> left(arrivals_.size() + 1);
  for (std::uint64_t number = 0; number < next_leaf_; ++number) {
    if (const auto leaf = open_.find(number); leaf != open_.end())
      left[leaf->second.level + 1].add(leaf->second.shape.volume());
  }
  if (shortcut_ && shortcut_->level < arrivals_.size()) {
    CompensatedSum& skipped = arrivals_[shortcut_->level][0] = {};
    CompensatedSum others;
    for (const auto& arrivals : arrivals_) others.add(arrivals[0].value());
    skipped.add(std::max(shortcut_->volume - others.value(), 0.0));
  }
  CompensatedSum in;
  CompensatedSum fuzzy;
  for (std::size_t level = 0; level < arrivals_.size(); ++level) {
    in.add(arrivals_[level][0].value());
    fuzzy.add(left[level].value());
    figures_.levels.push_back({in.value(), fuzzy.value() + arrivals_[level][1].value()});
  }
  return std::move(figures_);
}

}  // namespace eulerbsp
