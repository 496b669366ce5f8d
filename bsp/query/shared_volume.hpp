#pragma once

#include "bsp/tree/tree.hpp"

namespace eulerbsp {

/// Bounds on the volume that two models share: that of their IN cells, and that of all but their OUT cells. Each is
/// widened by what clipping in doubles may have lost.
std::array<double, 2> shared_volume_bounds(const Tree& first, const Tree& second);

}  // namespace eulerbsp
