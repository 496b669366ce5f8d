#pragma once

#include "bsp/tree/recipe.hpp"

namespace eulerbsp {

/// The boundary of a solid, as a closed and oriented mesh. Every decision is exact; only the coordinates of new
/// vertices are rounded, at the end.
Mesh boundary_of(const Recipe& recipe);

}  // namespace eulerbsp
