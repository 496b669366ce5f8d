#include "pipeline/top/top_levels.hpp"

#include "base/io/bytes.hpp"
#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {
namespace {

/// Moves a planned wall out to where all the true fragments are below it. It never moves in, so that the plan's points
/// stay in their cells.
Plane moved_out(const Plane& wall, const PrincipalBox& box) {
  for (std::size_t index = 0; index < 6; ++index) {
    const Plane fitted = box.wall(index);
    if (fitted.normal == wall.normal && wall.side(fitted.origin) > 0) return fitted;
  }
  return wall;
}

Anchor placed_anchor(const Step& planned, std::size_t index, const CellState& state, const StepTally& tally) {
  return {planned.anchors[index].point, {state.anchor.windings[0] + tally.changes[index]}};
}

/// A wall that has moved past its point is left out, as nothing shows that it still cuts the cell.
Step fitted_step(const PlannedStep& planned, const CellState& state, const StepTally& tally) {
  const PrincipalBox box = planned.box.with_extents(tally.extents, tally.error);
  Step step{{}, planned.step.split, {}, {}};
  RoughShape shape = state.shape;
  for (std::size_t i = 0; i < planned.step.walls.size(); ++i) {
    const Plane wall = moved_out(planned.step.walls[i], box);
    if (wall.side(planned.step.anchors[i].point) <= 0) continue;
    step.walls.push_back(wall);
    step.anchors.push_back(placed_anchor(planned.step, i, state, tally));
    shape = shape.part(wall, kBelow);
  }
  for (const std::size_t side : {kBelow, kAbove}) {
    step.halves[side] = shape.part(step.split.plane, side);
    step.anchors.push_back(placed_anchor(planned.step, planned.step.walls.size() + side, state, tally));
  }
  return step;
}

/// A cell of the plan, with its true state. The walls join the state's cell last, since fragments number only splits.
struct TopCell {
  std::size_t index;
  CellState state;
  std::vector<Plane> walls;
  std::size_t size;
  ChunkBuilder::Slot slot = ChunkBuilder::kRoot;

  [[nodiscard]] TopCell half(std::size_t side, CellState own, const Plane& split, std::span<const Plane> more_walls,
                             std::size_t own_size) const {
    TopCell result{TopPlan::half_of(index, side), std::move(own), walls, own_size};
    result.state.cell = state.cell;
    result.state.cell.restrict_to(split, side);
    result.walls.insert(result.walls.end(), more_walls.begin(), more_walls.end());
    return result;
  }
};

/// The planned levels below one half of the first, as one chunk.
class HalfTop {
 public:
  // NOLINTNEXTLINE(misc-no-recursion): it goes one call deeper for each planned level.
  void add(TopCell cell, const Routed& routed) {
    const PlannedStep* const planned = routed.plan.step(cell.index);
    if (planned == nullptr) return open.push_back(std::move(cell));
    const StepTally& tally = routed.tallies[cell.index];
    const Step step = fitted_step(*planned, cell.state, tally);
    const Mesh& consumed = routed.consumed[cell.index];
    for (std::size_t t = 0; t < consumed.triangles.size(); ++t)
      chunk.own(static_cast<std::uint32_t>(owned.triangles.size() + t));
    append_mesh(owned, consumed);
    chunk.findings().opposed_faces |= tally.facings == 3;
    in_volume += settled_volume(step, cell.state, tally.sizes);
    auto halves = carry_out(step, cell.state, tally.sizes, !consumed.triangles.empty(), chunk, cell.slot);
    for (const std::size_t side : {kBelow, kAbove}) {
      std::optional<Half>& half = halves[side];
      if (!half) continue;
      TopCell next = cell.half(side, std::move(half->state), step.split.plane, step.walls, tally.sizes[side]);
      next.slot = half->slot;
      add(std::move(next), routed);
    }
  }

  /// Puts the open cells in the order of the chunk's FUZZY leaves: the nodes were added as they will be packed.
  Chunk pack() {
    std::ranges::sort(open, {}, [](const TopCell& cell) { return std::pair(cell.slot.parent.node(), cell.slot.side); });
    return chunk.pack(owned);
  }

  ChunkBuilder chunk;
  Mesh owned;
  std::vector<TopCell> open;
  double in_volume = 0;
};

TopCell first_half(const FirstLevel& first, const Routed& routed, std::size_t side) {
  Step step = routed.plan.step(0)->step;
  const StepTally& tally = routed.tallies[0];
  step.anchors[step.walls.size() + side] = placed_anchor(step, step.walls.size() + side, first.root, tally);
  const TopCell root{0, first.root, {}, 0};
  return root.half(side, take_half(step, first.root, side, tally.sizes[side]), step.split.plane, step.walls,
                   tally.sizes[side]);
}

void join_with_team(Routed& routed, Team& team) {
  std::string own;
  append_array(own, routed.tallies);
  std::ranges::fill(routed.tallies, StepTally());
  for (std::string_view part : team.all_parts(std::move(own))) {
    const std::vector<StepTally> tallies = take_array<StepTally>(part);
    for (std::size_t cell = 0; cell < tallies.size(); ++cell) routed.tallies[cell] += tallies[cell];
  }
  for (std::size_t cell = 0; cell < routed.tallies.size(); ++cell) {
    if (routed.tallies[cell].facings != 0) routed.consumed[cell] = team.joined(routed.consumed[cell]);
  }
}

}  // namespace

Routed route_top(const std::optional<FirstLevel>& first, const Box& root, const BatchSource& source,
                 const Destination& destination, Team& team, const RefineOptions& options) {
  if (!first) return route_batches({}, source, Frame(root), destination, options.device);
  constexpr std::uint64_t kAttempts = 16;
  for (std::uint64_t attempt = 0; attempt < kAttempts; ++attempt) {
    // A segment between two anchors hardly ever grazes a triangle. If one does, the cells' own steps take over.
    std::optional<TopPlan> plan = attempt == 0 ? TopPlan(*first, options) : TopPlan::of_first_level(*first, attempt);
    if (!plan) continue;
    Routed routed = route_batches(std::move(*plan), source, Frame(root), destination, options.device);
    join_with_team(routed, team);
    if (std::ranges::none_of(routed.tallies, &StepTally::is_grazed)) return routed;
  }
  throw Error("no point of a half of the model's box could be placed against the mesh");
}

std::vector<HeldCell> emit_top(const std::optional<FirstLevel>& first, const Header& header, Routed routed,
                               Control& control, Emitter& emitter) {
  std::vector<HeldCell> cells;
  if (!first) {
    emitter.begin(header);
    cells.push_back({0, root_state(header, Formula(header.fill)), std::move(routed.fragments[0]), header.triangles, 1});
    return cells;
  }
  emitter.mend(header.triangles, header.area, std::move(routed.consumed[0]));
  std::array<HalfTop, 2> tops;
  std::array<std::optional<ReadyChunk>, 2> chunks;
  parallel_for_each(2, [&](std::size_t side) {
    HalfTop& top = tops[side];
    top.add(first_half(*first, routed, side), routed);
    if (routed.plan.step(1 + side) == nullptr) return;
    chunks[side] = emitter.prepare(top.pack(), top.chunk.findings(), 1 + side, first->step.walls.size() + 1, 1 + side);
  });
  for (const std::size_t side : {kBelow, kAbove}) {
    const std::optional<ReadyChunk>& chunk = chunks[side];
    std::uint64_t number = chunk ? emitter.emit(*chunk) : 1 + side;
    control.settle(tops[side].in_volume, 0);
    for (TopCell& cell : tops[side].open) {
      for (const Plane& wall : cell.walls) cell.state.cell.restrict_to(wall, kBelow);
      cells.push_back({number++, std::move(cell.state), std::move(routed.fragments[cell.index]), cell.size, 0});
    }
  }
  const double share = pass_on_share(1, fragments_in(cells), control);
  for (HeldCell& cell : cells) cell.share = share * static_cast<double>(cell.size);
  return cells;
}

}  // namespace eulerbsp
