// Cells whose fragments are not all in this process's memory. They are split where they are until they fit, and then
// refined like any other.
#pragma once

#include "base/team.hpp"
#include "pipeline/graph/refine_graph.hpp"
#include "pipeline/out_of_core/held_fragments.hpp"

namespace eulerbsp {

struct HeldCell {
  std::uint64_t ticket;  ///< From the Emitter.
  CellState state;
  HeldFragments fragments;
  std::size_t size;  ///< Its fragments in all processes.
  double share;      ///< Its fraction of the run's work, for the progress.

  /// Loads its fragments, which this process must hold all of.
  [[nodiscard]] OpenCell opened() && { return {ticket, {std::move(state), std::move(fragments).load()}, share}; }
};

inline std::size_t fragments_in(std::span<const HeldCell> cells) {
  std::size_t total = 0;
  for (const HeldCell& held : cells) total += held.size;
  return total;
}

/// Splits cells where their fragments are, breadth first, for as long as their number passes `should_split` and a plane
/// can part them. Returns the cells that still need refining.
std::vector<HeldCell> split_held_cells(std::vector<HeldCell> cells,
                                       const std::function<bool(std::size_t)>& should_split, const Team& team,
                                       Control& control, Emitter& emitter);

}  // namespace eulerbsp
