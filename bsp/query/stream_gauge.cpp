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
  std::vector<LevelVolumes> arrivals{};              ///< Of the cells that first appear at each level.
  std::map<std::size_t, GaugedCell> fuzzy_leaves{};  ///< By twice the parent's index plus the side.

  LevelVolumes& arrivals_at(std::uint32_t level) {
    if (arrivals.size() <= level) arrivals.resize(level + 1);
    return arrivals[level];
  }

  void run(const Vec3& centre) {
    if (chunk.root == Link::to_leaf(CellKind::kIn)) arrivals_at(root.level + 1).in += root.shape.volume();
    std::vector<std::pair<std::uint32_t, GaugedCell>> pending;
    if (!chunk.root.is_leaf()) pending.emplace_back(0, std::move(root));
    while (!pending.empty()) {
      const auto [index, cell] = std::move(pending.back());
      pending.pop_back();
      const Node& node = chunk.nodes[index];
      LevelVolumes& volumes = arrivals_at(cell.level + node.starts_level);
      Plane plane = chunk.plane_of(node);
      plane.origin = plane.origin - centre;
      for (const std::size_t side : {kAbove, kBelow}) {
        const Link child = node.child[side];
        if (child == Link::to_leaf(CellKind::kOut)) continue;
        GaugedCell part{cell.shape.part(plane, side), cell.level + node.starts_level, cell.depth + 1};
        const bool is_fuzzy = child.is_leaf() ? child == kFuzzyLeaf : chunk.nodes[child.node()].starts_level;
        if (is_fuzzy || child.is_leaf()) (is_fuzzy ? volumes.fuzzy : volumes.in) += part.shape.volume();
        if (!child.is_leaf()) {
          pending.emplace_back(child.node(), std::move(part));
        } else if (is_fuzzy) {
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
  std::vector<std::array<CompensatedSum, 2>> arrivals(1);  // IN and FUZZY, by level.
  arrivals[0][1].add(open[0].shape.volume());
  std::vector<ChunkGauge> waiting;
  const auto run_waiting = [&] {
    parallel_for_each(waiting.size(), [&](std::size_t i) { waiting[i].run(box.centre()); });
    // The sums are taken in the order of the file, so they do not depend on the threads.
    for (ChunkGauge& done : std::exchange(waiting, {})) {
      arrivals.resize(std::max(arrivals.size(), done.arrivals.size()));
      for (std::size_t level = 0; level < done.arrivals.size(); ++level) {
        arrivals[level][0].add(done.arrivals[level].in);
        arrivals[level][1].add(done.arrivals[level].fuzzy);
      }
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
  // A leaf that was never refined is still FUZZY at every later level.
  std::vector<CompensatedSum> left(arrivals.size() + 1);
  for (const auto& [number, leaf] : open) left[leaf.level + 1].add(leaf.shape.volume());
  CompensatedSum in;
  CompensatedSum fuzzy;
  for (std::size_t level = 0; level < arrivals.size(); ++level) {
    in.add(arrivals[level][0].value());
    fuzzy.add(left[level].value());
    figures.levels.push_back({in.value(), fuzzy.value() + arrivals[level][1].value()});
  }
  return figures;
}

}  // namespace eulerbsp
