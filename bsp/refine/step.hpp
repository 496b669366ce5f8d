// The parts of one refinement step: walls from the principal-axis box, a split through the centre of mass, and a label
// for each cell that they finish. step_walker.hpp puts them in order.
#pragma once

#include "bsp/refine/graft_builder.hpp"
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

/// With at most this many fragments, a cell at this one's depth is finished.
std::size_t finishing_size(const CellState& state);
/// Whether the triangles' own planes should take over.
bool is_ready_to_finish(const CellState& state, std::size_t fragments);

/// Whether the last several steps have hardly reduced the fragments.
bool is_stalled(const CellState& state);

/// Walls make a coarse level a better picture of the solid. `kOff` is for closed meshes, which have no levels.
enum class Trimming : std::uint8_t { kOff, kOn };

/// The principal box of the fragments. If they have become too small for the float32 precision of their frame, they
/// are first moved to a new one.
PrincipalBox fit_box(FragmentSet& fragments, ForEach for_each, Trimming trimming = Trimming::kOn);

/// Chooses the walls and the split, and labels an anchor in each new cell. Empty if the cell is too thin to hold those.
std::optional<Step> plan_step(const CellState& state, const FragmentPasses& fragments, const PrincipalBox& box,
                              ForEach for_each, Trimming trimming = Trimming::kOn);

/// The same with the plane through the centre of mass, whatever it cuts. It asks for no sample.
std::optional<Step> plan_central_step(const CellState& state, const FragmentPasses& fragments, const PrincipalBox& box);

/// Moves one half's shape and anchor out of the step. The planes of the returned state are left to the caller.
CellState take_half(Step& step, const CellState& state, std::size_t side, std::size_t fragments);

/// Adds the step's planes to the cell's list, as the fragments must be split with it. The last is the split.
void enter_planes(const Step& step, Cell& cell);

/// What a split found, as far as the tree needs to know.
struct SplitCounts {
  std::array<std::size_t, 2> sizes{};  ///< The fragments below and above the plane. Those in it go to neither half.
};

/// Adds the step's nodes to the graft, and labels the cells that have no fragments. Returns the node of the split.
Link add_nodes(const Step& step, const CellState& state, SplitCounts counts, GraftBuilder& graft, NodePlace place);

}  // namespace eulerbsp
