#include "bsp/query/stream_gauge.hpp"

#include <map>

#include "base/parallel.hpp"
#include "geometry/convex/rough_shape.hpp"

namespace eulerbsp {
namespace {

struct GaugedCell {
  RoughShape shape;  ///< Relative to the centre of the root box.
  std::uint32_t level = 0;
  std::uint64_t depth = 0;
};

/// The work on one chunk, which can run on any thread.
struct ChunkGauge {
  Chunk chunk;
  GaugedCell root;
  std::uint64_t first_leaf;
  LevelSums sums{};
  std::map<std::size_t, GaugedCell> fuzzy_leaves{};  ///< By twice the parent's index plus the side.

  void run(const Vec3& centre) {
    if (chunk.root.is_leaf()) sums.add(CellKind::kFuzzy, root.level, true, root.shape.volume());
    if (chunk.root == Link::to_leaf(CellKind::kIn)) sums.add(CellKind::kIn, root.level + 1, false, root.shape.volume());
    std::vector<std::pair<std::uint32_t, GaugedCell>> pending;
    if (!chunk.root.is_leaf()) pending.emplace_back(0, std::move(root));
    while (!pending.empty()) {
      const auto [index, cell] = std::move(pending.back());
      pending.pop_back();
      const Node& node = chunk.nodes[index];
      if (node.starts_level) sums.add(CellKind::kFuzzy, cell.level, true, cell.shape.volume());
      Plane plane = chunk.plane_of(node);
      plane.origin = plane.origin - centre;
      for (const std::size_t side : {kAbove, kBelow}) {
        const Link child = node.child[side];
        if (child == Link::to_leaf(CellKind::kOut)) continue;
        GaugedCell part{cell.shape.part(plane, side), cell.level + node.starts_level, cell.depth + 1};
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
  constexpr std::size_t kChunksAtOnce = 16;
  const Box box = file.header().box;
  std::map<std::uint64_t, GaugedCell> open{{0, {RoughShape({box.low - box.centre(), box.high - box.centre()})}}};
  LevelSums sums;
  std::vector<ChunkGauge> waiting;
  const auto run_waiting = [&] {
    parallel_for_each(waiting.size(), [&](std::size_t i) { waiting[i].run(box.centre()); });
    // The sums are taken in the order of the file, so they do not depend on the threads.
    for (ChunkGauge& done : std::exchange(waiting, {})) {
      sums.add(done.sums);
      for (auto& [place, leaf] : done.fuzzy_leaves) open[done.first_leaf++] = std::move(leaf);
    }
  };
  StreamFigures figures;
  file.read([&](const Chunk& chunk, std::uint64_t first_leaf) {
    if (waiting.size() == kChunksAtOnce || !open.contains(chunk.target)) run_waiting();
    waiting.push_back({chunk, std::move(open.extract(chunk.target).mapped()), first_leaf});
    std::ranges::transform(figures.cells, count_cells(chunk), figures.cells.begin(), std::plus());
    figures.nodes += chunk.nodes.size();
    figures.depth = std::max(figures.depth, waiting.back().root.depth + depth_of(chunk));
  });
  run_waiting();
  figures.cells[static_cast<std::size_t>(CellKind::kFuzzy)] = open.size();
  for (const auto& [number, leaf] : open) sums.add(CellKind::kFuzzy, leaf.level, false, leaf.shape.volume());
  figures.levels = sums.levels();
  return figures;
}

}  // namespace eulerbsp
