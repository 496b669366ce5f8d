#include "pipeline/top/top_levels.hpp"

#include "bsp/refine/step_walker.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "pipeline/out_of_core/team_fragments.hpp"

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

/// The fragments that were routed through one cell of the plan.
struct RoutedFragments {
  std::size_t cell;
  std::size_t size;
};

/// The StepWalker's mode for the planned levels below one half of the first. The fragments have been cut already, so
/// it only fits each planned step to what they showed.
class RoutedMode : public GraftMode {
 public:
  using Item = CellWork<RoutedFragments>;

  NumberedMesh owned;  ///< The triangles that lie in the splits.

  explicit RoutedMode(const Routed& routed) : routed_(routed) {}

  [[nodiscard]] PrincipalBox fit_box(const Item& item) const {
    const StepTally& tally = routed_.tallies[item.fragments.cell];
    return routed_.plan.step(item.fragments.cell)->box.with_extents(tally.extents, tally.error);
  }

  /// A wall that has moved past its anchor is left out, since nothing shows that it still cuts the cell.
  [[nodiscard]] std::optional<Step> plan(const Item& item, const PrincipalBox& box) const {
    const Step& planned = routed_.plan.step(item.fragments.cell)->step;
    const StepTally& tally = routed_.tallies[item.fragments.cell];
    Step step{{}, planned.split, {}, {}};
    RoughShape shape = item.state.shape;
    for (std::size_t i = 0; i < planned.walls.size(); ++i) {
      const Plane wall = moved_out(planned.walls[i], box);
      if (wall.side(planned.anchors[i].point) <= 0) continue;
      step.walls.push_back(wall);
      step.anchors.push_back(placed_anchor(planned, i, item.state, tally));
      shape = shape.part(wall, kBelow);
    }
    for (const std::size_t side : {kBelow, kAbove}) {
      step.halves[side] = shape.part(step.split.plane, side);
      step.anchors.push_back(placed_anchor(planned, planned.walls.size() + side, item.state, tally));
    }
    return step;
  }

  Parted<RoutedFragments> split(const Item& item, const Step& /*step*/, const PrincipalBox& /*box*/,
                                OutlineArena& /*arena*/) {
    const std::size_t cell = item.fragments.cell;
    const StepTally& tally = routed_.tallies[cell];
    const NumberedMesh& consumed = routed_.consumed[cell];
    for (std::size_t t = 0; t < consumed.triangles.size(); ++t)
      graft.own(static_cast<std::uint32_t>(owned.triangles.size() + t));
    append_mesh(owned, consumed);
    graft.findings().opposed_faces |= tally.facings == 3;
    const auto half = [&](std::size_t side) {
      return RoutedFragments{TopPlan::half_of(cell, side), tally.sizes[side]};
    };
    return {{half(kBelow), half(kAbove)}, {tally.sizes}};
  }

  [[nodiscard]] Fate fate_of(const Item& half, NodePlace /*place*/) const {
    return routed_.plan.step(half.fragments.cell) != nullptr ? Fate::kRefine : Fate::kOpen;
  }

 private:
  const Routed& routed_;
};

/// One of the two FUZZY cells that the first level left, now that its winding number is known.
RoutedMode::Item first_half(const FirstLevel& first, const Routed& routed, std::size_t side) {
  Step step = routed.plan.step(0)->step;
  const StepTally& tally = routed.tallies[0];
  step.anchors[step.walls.size() + side] = placed_anchor(step, step.walls.size() + side, first.root, tally);
  Cell cell = first.root.cell;
  enter_planes(step, cell);
  RoutedMode::Item half{take_half(step, first.root, side, tally.sizes[side]), {1 + side, tally.sizes[side]}};
  half.state.cell = cell.on_side(side);
  return half;
}

/// Routed fragments were cut by the splits alone, and name each plane by its place among those. So the walls go last.
Cell with_splits_first(const Cell& cell, std::span<const Plane> splits) {
  Cell sorted{cell.box, {}, {}};
  std::vector<Plane> walls;
  for (std::size_t i = 0; i < cell.planes.size(); ++i) {
    const Plane& plane = cell.planes[i];
    const Plane& next = splits[sorted.planes.size()];
    if (plane.origin == next.origin && plane.normal == next.normal) {
      sorted.restrict_to(plane, cell.sides[i]);
    } else {
      walls.push_back(plane);
    }
  }
  for (const Plane& wall : walls) sorted.restrict_to(wall, kBelow);
  return sorted;
}

void join_with_team(Routed& routed, const Team& team) {
  const std::vector<StepTally> all = team.all_items(routed.tallies);
  std::ranges::fill(routed.tallies, StepTally());
  for (std::size_t i = 0; i < all.size(); ++i) routed.tallies[i % routed.tallies.size()] += all[i];
  for (std::size_t cell = 0; cell < routed.tallies.size(); ++cell) {
    if (routed.tallies[cell].facings != 0) routed.consumed[cell] = joined(routed.consumed[cell], team);
  }
}

}  // namespace

Routed route_top(const std::optional<FirstLevel>& first, const Box& root, const BatchSource& source,
                 const Destination& destination, const Team& team, const RefineOptions& options) {
  if (!first) return route_batches({}, source, Frame(root), destination, options.device);
  constexpr std::uint64_t kAttempts = 16;
  for (std::uint64_t attempt = 0; attempt < kAttempts; ++attempt) {
    // A segment between two anchors hardly ever grazes a triangle. If one does, the cells' own steps take over.
    std::optional<TopPlan> plan =
        attempt == 0 ? TopPlan(*first, options, cells_for(team)) : TopPlan::of_first_level(*first, attempt);
    if (!plan) continue;
    Routed routed = route_batches(std::move(*plan), source, Frame(root), destination, options.device);
    join_with_team(routed, team);
    if (std::ranges::none_of(routed.tallies, &StepTally::is_grazed)) return routed;
  }
  throw Error(
      "the winding number of the first two cells could not be found: every segment that was tried grazed a triangle");
}

std::vector<HeldCell> emit_top(const std::optional<FirstLevel>& first, const Header& header, Routed routed,
                               Control& control, Emitter& emitter) {
  std::vector<HeldCell> cells;
  if (!first) {
    cells.push_back({0, root_state(header, Formula(header.fill)), std::move(routed.fragments[0]), header.triangles, 1});
    return cells;
  }
  emitter.mend(header.triangles, header.area, std::move(routed.consumed[0]));
  std::array modes{RoutedMode(routed), RoutedMode(routed)};
  std::array<std::vector<RoutedMode::Item>, 2> open;
  std::array<std::optional<ReadyGraft>, 2> grafts;
  parallel_for_each(2, [&](std::size_t side) {
    RoutedMode::Item half = first_half(*first, routed, side);
    if (routed.plan.step(1 + side) == nullptr) return open[side].push_back(std::move(half));
    RoutedMode& mode = modes[side];
    const JobCell cell = job_cell(1 + side, half.state);
    open[side] = StepWalker(mode).walk(std::move(half));
    grafts[side] = emitter.prepare(mode.graft.pack(mode.owned), cell);
  });
  for (const std::size_t side : {kBelow, kAbove}) {
    std::uint64_t ticket = grafts[side] ? emitter.emit(std::move(*grafts[side])) : 1 + side;
    for (auto& [state, fragments] : open[side]) {
      state.cell = with_splits_first(state.cell, routed.plan.step(TopPlan::parent_of(fragments.cell))->splits);
      cells.push_back({ticket++, std::move(state), std::move(routed.fragments[fragments.cell]), fragments.size, 0});
    }
  }
  const double share = pass_on_share(1, fragments_in(cells), control);
  for (HeldCell& cell : cells) cell.share = share * static_cast<double>(cell.size);
  return cells;
}

}  // namespace eulerbsp
