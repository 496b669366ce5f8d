#pragma once

#include "pipeline/out_of_core/budget.hpp"
#include "pipeline/out_of_core/held_cells.hpp"

namespace eulerbsp {

/// Loads cells that this process holds whole, and refines them. Without a budget all are loaded at once. With one, they
/// are split on disk until each fits, and loaded in several groups, the "loads".
void refine_in_loads(std::vector<HeldCell> cells, const std::optional<Budget>& budget, const Team& team,
                     Control& control, Emitter& emitter);

}  // namespace eulerbsp
