// From a source of batches to the cells that refinement starts from. It is the same in memory, within a budget and over
// MPI.
#pragma once

#include "pipeline/out_of_core/held_cells.hpp"
#include "pipeline/top/routing.hpp"

namespace eulerbsp {

/// Plans the levels below a first one, and sends the source's batches down them. Without a first level, they all go to
/// the root. The tallies and the consumed triangles are those of the whole team.
Routed route_top(const std::optional<FirstLevel>& first, const Box& root, const BatchSource& source,
                 const Destination& destination, const Team& team, const RefineOptions& options);

/// Fits the planned steps to the true fragments, emits them, and returns their FUZZY cells. The routed mesh must be
/// closed, and `header` has its count and area. The emitter must have begun. Without a first level, this returns the
/// root.
std::vector<HeldCell> emit_top(const std::optional<FirstLevel>& first, const Header& header, Routed routed,
                               Control& control, Emitter& emitter);

}  // namespace eulerbsp
