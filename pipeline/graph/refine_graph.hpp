#pragma once

#include "pipeline/graph/emitter.hpp"
#include "pipeline/graph/frontier.hpp"

namespace eulerbsp {

/// Refines cells that are in memory until they are done or `control` says stop.
void refine_cells(std::vector<OpenCell> cells, Control& control, Emitter& emitter);

/// Divides a cell's share of the work between itself and its children, in proportion to their fragments. Returns the
/// children's share for each fragment.
double pass_on_share(double share, std::size_t fragments_left, Control& control);

}  // namespace eulerbsp
