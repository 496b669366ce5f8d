// One refinement step, after DiCarlo and Paoluzzi: trim with the planes of the principal-axis box, then split at the
// centre of mass. It is planned first, and carried out once the fragments have been split.
#pragma once

#include "bsp/refine/chunk_builder.hpp"
#include "bsp/refine/split/split_choice.hpp"
#include "bsp/refine/work_item.hpp"

namespace eulerbsp {

/// Each cell that these cuts make is proved to have volume by a point strictly inside it.
struct Step {
  RecycledVector<Plane> walls;
  Split split;
  std::array<RoughShape, 2> halves;
  /// One for the cell beyond each wall, then one for each half.
  RecycledVector<Anchor> anchors;
};

/// That of a half with this many fragments.
BranchProgress next_progress(BranchProgress progress, std::size_t fragments);

/// With at most this many fragments, a cell at this one's depth is finished.
std::size_t finishing_size(const CellState& state);
/// Whether the triangles' own planes should take over.
bool is_ready_to_finish(const CellState& state, std::size_t fragments);

/// Whether the last several steps have hardly reduced the fragments.
bool is_stalled(const CellState& state);

/// Trimming makes a coarse level a better picture of the solid. A surface has no use for it. Where a coarse level is
/// all that is wanted, even a wall that takes little off saves splits.
enum class Trimming : std::uint8_t { kOff, kOn, kTight };

/// First moves the fragments to a frame of their own, if they have become too small for theirs.
PrincipalBox fit_box(FragmentSet& fragments, ForEach for_each, Trimming trimming = Trimming::kOn);

/// Empty if the cell is too thin to hold the points.
std::optional<Step> plan_step(const CellState& state, const FragmentPasses& fragments, const PrincipalBox& box,
                              ForEach for_each, Trimming trimming = Trimming::kOn);

/// The same with the plane through the centre of mass, whatever it cuts. It asks for no sample.
std::optional<Step> plan_central_step(const CellState& state, const FragmentPasses& fragments, const PrincipalBox& box);

/// The state of one half, which has this many fragments, but for its cell. It is taken out of the step.
CellState take_half(Step& step, const CellState& state, std::size_t side, std::size_t fragments);

/// Adds the step's planes to the cell's list, as the fragments must be split with it. The last is the split.
void enter_planes(const Step& step, Cell& cell);

struct Half {
  CellState state;
  ChunkBuilder::Slot slot;
};

/// Adds the step's nodes and final cells to the chunk, and returns the halves that still have fragments.
/// Their cells are left to the caller: each is one side of the last plane that `enter_planes` added.
std::array<std::optional<Half>, 2> carry_out(Step step, const CellState& state,
                                             const std::array<std::size_t, 2>& fragments, bool consumed_any,
                                             ChunkBuilder& chunk, ChunkBuilder::Slot slot);

/// Roughly, the volume of the step's IN cells.
double settled_volume(const Step& step, const CellState& state, const std::array<std::size_t, 2>& fragments);

}  // namespace eulerbsp
