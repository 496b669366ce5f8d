#pragma once

#include "bsp/tree/tree.hpp"

namespace eulerbsp {

/// The surface around the IN cells of a level, or around its IN and FUZZY cells, as loose pieces. Which parts of which
/// faces it has is decided exactly, and they are then rounded.
Mesh cell_boundary_pieces(const Tree& tree, std::uint32_t last_level, bool with_fuzzy);

/// The same, joined as the seams of a file would be.
Mesh cell_boundary(const Tree& tree, std::uint32_t last_level, bool with_fuzzy);

}  // namespace eulerbsp
