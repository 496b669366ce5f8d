#include "bsp/query/stream_gauge.hpp"

#include "base/parallel.hpp"

namespace eulerbsp {

StreamGauge::StreamGauge(const Box& root)
    : centre_(root.centre()), open_{{0, {RoughShape({root.low - centre_, root.high - centre_})}}} {}

void StreamGauge::Task::run(const Vec3& centre) {
  std::vector<std::pair<std::uint32_t, GaugedCell>> pending;
  for (std::size_t i = 0; i < roots.size(); ++i) {
    const Link link = graft.roots[i].link;
    const auto& [shape, level] = roots[i];
    if (link.is_leaf()) sums.add(CellKind::kFuzzy, level, true, shape.volume());
    if (link == Link::to_leaf(CellKind::kIn)) sums.add(CellKind::kIn, level + 1, false, shape.volume());
    if (!link.is_leaf()) pending.emplace_back(link.node(), std::move(roots[i]));
  }
  while (!pending.empty()) {
    const auto [index, cell] = std::move(pending.back());
    pending.pop_back();
    const Node& node = graft.nodes[index];
    if (node.starts_level) sums.add(CellKind::kFuzzy, cell.level, true, cell.shape.volume());
    Plane plane = graft.plane_of(node);
    plane.origin = plane.origin - centre;
    for (const std::size_t side : {kAbove, kBelow}) {
      const Link child = node.child[side];
      if (child == Link::to_leaf(CellKind::kOut)) continue;
      GaugedCell part{cell.shape.part(plane, side), cell.level + node.starts_level};
      if (!child.is_leaf()) {
        pending.emplace_back(child.node(), std::move(part));
      } else if (child != kFuzzyLeaf) {
        sums.add(CellKind::kIn, part.level, false, part.shape.volume());
      } else {
        fuzzy_leaves.emplace(2 * std::size_t{index} + side, std::move(part));
      }
    }
  }
}

void StreamGauge::add(const Graft& graft, std::uint64_t first_leaf) {
  constexpr std::size_t kGraftsAtOnce = 32;
  const auto is_open = [&](const Graft::Root& root) { return open_.contains(root.target); };
  if (waiting_.size() == kGraftsAtOnce || !std::ranges::all_of(graft.roots, is_open)) run_waiting();
  waiting_.push_back({graft, {}, first_leaf});
  for (const Graft::Root& root : graft.roots)
    waiting_.back().roots.push_back(std::move(open_.extract(root.target).mapped()));
  std::ranges::transform(figures_.cells, count_cells(graft), figures_.cells.begin(), std::plus());
  counter_.add(graft);
}

void StreamGauge::run_waiting() {
  parallel_for_each(waiting_.size(), [&](std::size_t i) { waiting_[i].run(centre_); });
  // The sums are taken in the order of the file, so they do not depend on the threads.
  for (Task& done : std::exchange(waiting_, {})) {
    sums_.add(done.sums);
    for (auto& [place, leaf] : done.fuzzy_leaves) open_[done.first_leaf++] = std::move(leaf);
  }
}

TreeFigures StreamGauge::finish() {
  run_waiting();
  figures_.cells[static_cast<std::size_t>(CellKind::kFuzzy)] = open_.size();
  for (const auto& [number, leaf] : open_) sums_.add(CellKind::kFuzzy, leaf.level, false, leaf.shape.volume());
  return {counter_.nodes(), counter_.depth(), figures_.cells, sums_.levels()};
}

}  // namespace eulerbsp
