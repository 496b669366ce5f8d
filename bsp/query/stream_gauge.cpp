#include "bsp/query/stream_gauge.hpp"

#include <map>

#include "base/parallel.hpp"
#include "geometry/convex/rough_shape.hpp"

namespace eulerbsp {
namespace {

struct GaugedCell {
  RoughShape shape;  ///< Relative to the centre of the root box.
  std::uint32_t level = 0;
};

/// The work on one graft, which can run on any thread.
struct GraftGauge {
  Graft graft;
  std::vector<GaugedCell> roots;
  std::uint64_t first_leaf;
  LevelSums sums{};
  std::map<std::size_t, GaugedCell> fuzzy_leaves{};  ///< By twice the parent's index plus the side.

  void run(const Vec3& centre) {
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
};

}  // namespace

StreamFigures gauge_stream(BspFile& file) {
  constexpr std::size_t kGraftsAtOnce = 32;
  const Box box = file.header().box;
  std::map<std::uint64_t, GaugedCell> open{{0, {RoughShape({box.low - box.centre(), box.high - box.centre()})}}};
  LevelSums sums;
  std::vector<GraftGauge> waiting;
  const auto run_waiting = [&] {
    parallel_for_each(waiting.size(), [&](std::size_t i) { waiting[i].run(box.centre()); });
    // The sums are taken in the order of the file, so they do not depend on the threads.
    for (GraftGauge& done : std::exchange(waiting, {})) {
      sums.add(done.sums);
      for (auto& [place, leaf] : done.fuzzy_leaves) open[done.first_leaf++] = std::move(leaf);
    }
  };
  StreamFigures figures;
  DepthCounter counter;
  file.read([&](const Graft& graft, std::uint64_t first_leaf) {
    const auto is_open = [&](const Graft::Root& root) { return open.contains(root.target); };
    if (waiting.size() == kGraftsAtOnce || !std::ranges::all_of(graft.roots, is_open)) run_waiting();
    waiting.push_back({graft, {}, first_leaf});
    for (const Graft::Root& root : graft.roots)
      waiting.back().roots.push_back(std::move(open.extract(root.target).mapped()));
    std::ranges::transform(figures.cells, count_cells(graft), figures.cells.begin(), std::plus());
    counter.add(graft);
  });
  run_waiting();
  figures.cells[static_cast<std::size_t>(CellKind::kFuzzy)] = open.size();
  for (const auto& [number, leaf] : open) sums.add(CellKind::kFuzzy, leaf.level, false, leaf.shape.volume());
  figures.nodes = counter.nodes();
  figures.depth = counter.depth();
  figures.levels = sums.levels();
  return figures;
}

}  // namespace eulerbsp
