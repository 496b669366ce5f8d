#pragma once

#include "bsp/tree/tree.hpp"

namespace eulerbsp {

/// The surface around the IN cells of a level, or around its IN and FUZZY cells. Which parts of which faces it has is
/// decided exactly. They are then rounded and joined as the seams of a file would be.
Mesh cell_boundary(const Tree& tree, std::uint32_t last_level, bool with_fuzzy);

}  // namespace eulerbsp
