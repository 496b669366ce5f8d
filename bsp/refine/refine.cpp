#include "bsp/refine/refine.hpp"

#include "bsp/refine/leaves/finish.hpp"
#include "bsp/refine/step.hpp"

namespace eulerbsp {
namespace {

constexpr std::uint32_t kLevelsAlwaysTrimmed = 6;

struct PendingHalf {
  WorkItem item;
  ChunkBuilder::Slot slot;
  std::size_t depth;
  OutlineArena::Checkpoint checkpoint;  ///< Where the arena stood when it was made.
};

bool are_within_walls(const FragmentSet& set, const Cell& cell, std::span<const Plane> walls) {
  std::vector<FragmentRef> fragments;
  set.list_all(fragments);
  return std::ranges::all_of(walls, [&](const Plane& wall) {
    return std::ranges::all_of(fragments, [&](const FragmentRef& fragment) {
      return lies_strictly(*set.mesh, fragment, cell.planes, wall, kBelow);
    });
  });
}

/// What a job of one step wants to know beside its chunk.
struct SingleStep {
  bool stops_early;
  double in_volume = 0;
  std::shared_ptr<PostponedSplit> postponed{};
};

/// One step: sum the tensors and fit the box, trim the cell to it, and split at the centre of mass.
/// Appends the FUZZY halves to `pending`, the one above first. Their cells are left to the caller.
void refine(PendingHalf& work, ChunkBuilder& chunk, ForEach for_each, OutlineArena* arena,
            std::vector<PendingHalf>& pending, SingleStep* single) {
  auto& [state, fragments] = work.item;
  EULERBSP_CHECK(state.cell.strictly_contains(state.anchor.point));
  EULERBSP_CHECK(state.anchor.windings.size() == state.formula.operands().size());
  if (is_ready_to_finish(state, fragments.size())) return finish(work.item, chunk, work.slot);

  const PrincipalBox box = fit_box(fragments, for_each);
  // Deep in a subtree, walls about halves that are finished next only add nodes.
  const bool is_last_split =
      arena != nullptr && state.progress.level >= kLevelsAlwaysTrimmed && fragments.size() <= 2 * finishing_size(state);
  const bool stops_early = single != nullptr && single->stops_early;
  const Trimming trimming = is_last_split ? Trimming::kOff : (stops_early ? Trimming::kTight : Trimming::kOn);
  std::optional<Step> step = plan_step(state, fragments, box, for_each, trimming);
  if (!step) return finish(work.item, chunk, work.slot);

  EULERBSP_CHECK(are_within_walls(fragments, state.cell, step->walls));
  enter_planes(*step, state.cell);
  SetHalves sets;
  std::array sizes = step->split.counts.clear;
  const bool is_postponed =
      stops_early && PostponedSplit::is_possible(work.item, step->split.plane, step->split.counts);
  if (is_postponed) {
    single->postponed = std::make_shared<PostponedSplit>(work.item, std::move(step->split.counts), box.centre());
  } else {
    sets = std::move(fragments).split(state.cell.planes, std::move(step->split.counts), box.centre(), for_each,
                                      {finishing_size(state), arena});
    sizes = {sets.side[kBelow].size(), sets.side[kAbove].size()};
  }
  for (const std::uint32_t triangle : sets.consumed) chunk.own(triangle);
  chunk.findings().opposed_faces |= sets.facings == 3;
  if (single != nullptr) single->in_volume = settled_volume(*step, state, sizes);
  auto halves = carry_out(std::move(*step), state, sizes, !sets.consumed.empty(), chunk, work.slot);
  for (const std::size_t side : {kAbove, kBelow}) {
    std::optional<Half>& half = halves[side];
    if (!half) continue;
    WorkItem item{std::move(half->state), std::move(sets.side[side])};
    if (const std::optional<bool> inside = is_postponed ? std::nullopt : narrow(item)) {
      chunk.set_leaf(half->slot, *inside);
      if (*inside && single != nullptr) single->in_volume += item.state.shape.volume();
    } else {
      pending.push_back({std::move(item), half->slot, state.cell.planes.size(),
                         arena != nullptr ? arena->checkpoint() : OutlineArena::Checkpoint()});
    }
  }
}

}  // namespace

Refinement refine_once(WorkItem item, ForEach for_each, bool stops_early) {
  const std::shared_ptr<const Mesh> mesh = item.fragments.mesh;
  ChunkBuilder chunk(item.fragments.operands.ends.empty());
  if (item.fragments.blocks.size() == 1) item.fragments.blocks[0].rows.prefetch();
  std::vector<PendingHalf> halves;
  SingleStep single{stops_early};
  PendingHalf root{std::move(item), ChunkBuilder::kRoot, 0, {}};
  refine(root, chunk, for_each, nullptr, halves, &single);
  for (PendingHalf& half : halves) {
    if (!single.postponed) half.item.state.cell = root.item.state.cell.on_side(half.slot.side);
  }
  Refinement result{chunk.pack(*mesh), chunk.findings(), single.in_volume, {}, std::move(single.postponed)};
  result.children.reserve(halves.size());
  for (std::size_t i = halves.size(); i-- > 0;) result.children.push_back(std::move(halves[i].item));
  return result;
}

Refinement refine_down_to(WorkItem item, std::size_t size, std::uint32_t level_limit) {
  const std::shared_ptr<const Mesh> mesh = item.fragments.mesh;
  ChunkBuilder chunk(item.fragments.operands.ends.empty());
  std::vector<PendingHalf> pending;
  std::vector<PendingHalf> left;
  pending.push_back({std::move(item), ChunkBuilder::kRoot, 0, {}});
  while (!pending.empty()) {
    PendingHalf next = std::move(pending.back());
    pending.pop_back();
    if (!next.slot.parent.is_leaf() &&
        (next.item.fragments.size() <= size || next.item.state.progress.level >= level_limit)) {
      left.push_back(std::move(next));
      continue;
    }
    const std::size_t first_half = pending.size();
    refine(next, chunk, serial_for_each, nullptr, pending, nullptr);
    for (PendingHalf& half : std::span(pending).subspan(first_half))
      half.item.state.cell = next.item.state.cell.on_side(half.slot.side);
  }
  // The nodes were added in the order that they are packed in.
  std::ranges::sort(left, {},
                    [](const PendingHalf& half) { return std::pair(half.slot.parent.node(), half.slot.side); });
  Refinement result{chunk.pack(*mesh), chunk.findings(), 0, {}};
  for (PendingHalf& half : left) result.children.push_back(std::move(half.item));
  return result;
}

Refinement refine_fully(WorkItem item, std::uint32_t level_limit) {
  const std::shared_ptr<const Mesh> mesh = item.fragments.mesh;
  ChunkBuilder chunk(item.fragments.operands.ends.empty());
  // The work goes depth first, so all cells can share one list of planes and one arena, each used as a stack.
  Cell path = std::exchange(item.state.cell, {});
  OutlineArena arena;
  std::vector<std::vector<FragmentVertex>> first_outlines;
  for (FragmentBlock& block : item.fragments.blocks) first_outlines.push_back(std::exchange(block.outlines, {}));
  std::vector<PendingHalf> pending;
  pending.push_back({std::move(item), ChunkBuilder::kRoot, path.planes.size(), {}});
  while (!pending.empty()) {
    PendingHalf next = std::move(pending.back());
    pending.pop_back();
    if (next.item.state.progress.level >= level_limit) continue;
    arena.rewind(next.checkpoint);
    path.planes.resize(next.depth);
    path.sides.resize(next.depth);
    if (!next.slot.parent.is_leaf()) path.sides.back() = static_cast<std::uint8_t>(next.slot.side);
    std::swap(path, next.item.state.cell);
    refine(next, chunk, serial_for_each, &arena, pending, nullptr);
    std::swap(path, next.item.state.cell);
  }
  return {chunk.pack(*mesh), chunk.findings(), 0, {}};
}

}  // namespace eulerbsp
