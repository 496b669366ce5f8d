#pragma once

#include "bsp/refine/cell.hpp"
#include "bsp/refine/fragments/fragment_set.hpp"

namespace eulerbsp {

/// A point strictly inside a cell and off the surface, with a winding number for each slot of the formula.
struct Anchor {
  Vec3 point;
  RecycledVector<int> windings;
};

/// How the refinement of a branch is going.
struct BranchProgress {
  std::uint32_t level = 0;       ///< Refinement steps above this cell.
  std::uint32_t depth_goal = 0;  ///< The depth that the whole tree should stay within.
  std::uint32_t idle_steps = 0;  ///< Steps since the number of fragments last fell by a good part.
  std::size_t size_to_beat = 0;  ///< What counts as such a fall.
  bool is_smooth = false;        ///< As its last Split found.
};

/// A FUZZY cell, apart from its fragments.
struct CellState {
  Cell cell;
  RoughShape shape;
  Anchor anchor;
  Formula formula;
  BranchProgress progress;
};

/// All that the refinement of a cell needs. It depends on no other cell, so it can go to any thread or rank.
template <class Fragments>
struct CellWork {
  CellState state;
  Fragments fragments;
};
using WorkItem = CellWork<FragmentSet>;

/// A box that strictly contains `bounds`: the root cell.
Box root_box(const Box& bounds);

/// The header's box must be a `root_box` of a closed set of triangles, none of zero area.
CellState root_state(const Header& header, Formula formula);

/// Operands without fragments in a cell are constant there. This takes them out of the formula, and drops the
/// fragments of operands that then no longer matter. Returns the label if none is left.
std::optional<bool> narrow(WorkItem& item);
/// The same, where the caller knows which operands are not constant. They must ascend.
std::optional<bool> narrow_to(WorkItem& item, std::span<const std::uint32_t> present);

}  // namespace eulerbsp
