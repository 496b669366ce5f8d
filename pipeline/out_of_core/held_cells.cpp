#include "pipeline/out_of_core/held_cells.hpp"

#include <oneapi/tbb/task_arena.h>

#include <deque>

#include "base/parallel.hpp"
#include "bsp/refine/step_walker.hpp"
#include "pipeline/out_of_core/team_fragments.hpp"

namespace eulerbsp {
namespace {

/// The StepWalker's mode for one step on fragments that are on disk, or spread over a team.
struct HeldMode : GraftMode {
  using Item = CellWork<HeldFragments>;

  const Team& team;
  std::optional<TeamFragments> all{};
  NumberedMesh consumed{};
  std::array<std::size_t, 2> sizes{};
  std::optional<Item> unsplit{};

  void finish(Item& item, NodePlace /*place*/) { unsplit = std::move(item); }
  PrincipalBox fit_box(const Item& item) { return {all.emplace(item.fragments, team), parallel_for_each}; }
  [[nodiscard]] std::optional<Step> plan(const Item& item, const PrincipalBox& box) const {
    return plan_step(item.state, *all, box, parallel_for_each, Trimming::kOn);
  }
  Parted<HeldFragments> split(Item& item, Step& step, const PrincipalBox& box, OutlineArena& /*arena*/) {
    HeldHalves own =
        std::move(item.fragments).split(item.state.cell.planes, std::move(step.split.counts), box.centre());
    for (const std::size_t side : {kBelow, kAbove}) sizes[side] = team.total(own.side[side].summary().size);
    consumed = joined(own.consumed, team);
    graft.findings().opposed_faces = team.any(own.has_faces_in_plane);
    for (std::uint32_t triangle = 0; triangle < consumed.triangles.size(); ++triangle) graft.own(triangle);
    return {std::move(own.side), {sizes}};
  }
};

/// One refinement step. Returns the halves, or nothing, with the cell untouched, if it needs its face planes.
std::optional<std::vector<HeldCell>> split_held_cell(HeldCell& held, const Team& team, Control& control,
                                                     Emitter& emitter) {
  if (is_ready_to_finish(held.state, held.size)) return std::nullopt;
  const JobCell cell = job_cell(held.ticket, held.state);
  HeldMode mode{{}, team};
  std::vector<HeldMode::Item> halves = StepWalker(mode).walk({std::move(held.state), std::move(held.fragments)});
  if (mode.unsplit) {
    held.state = std::move(mode.unsplit->state);
    held.fragments = std::move(mode.unsplit->fragments);
    return std::nullopt;
  }
  std::uint64_t ticket = emitter.emit(emitter.prepare(mode.graft.pack(mode.consumed), cell));
  const double share = pass_on_share(held.share, mode.sizes[kBelow] + mode.sizes[kAbove], control);
  std::vector<HeldCell> children;
  for (auto& [state, fragments] : halves) {
    const std::size_t size = mode.sizes[state.cell.sides.back()];
    children.push_back({ticket++, std::move(state), std::move(fragments), size, share * static_cast<double>(size)});
  }
  return children;
}

}  // namespace

std::vector<HeldCell> split_held_cells(std::vector<HeldCell> cells,
                                       const std::function<bool(std::size_t)>& should_split, const Team& team,
                                       Control& control, Emitter& emitter) {
  std::deque<HeldCell> waiting(std::make_move_iterator(cells.begin()), std::make_move_iterator(cells.end()));
  cells.clear();
  for (; !waiting.empty(); waiting.pop_front()) {
    HeldCell& held = waiting.front();
    // The ranks' clocks differ, so they must agree on whether to stop.
    if (should_split(held.size) && team.any(control.is_stopped())) break;
    if (held.state.progress.level >= control.level_limit()) continue;
    if (auto halves = should_split(held.size) ? split_held_cell(held, team, control, emitter) : std::nullopt) {
      std::ranges::move(*halves, std::back_inserter(waiting));
    } else {
      cells.push_back(std::move(held));
    }
  }
  return cells;
}

}  // namespace eulerbsp
