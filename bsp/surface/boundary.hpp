#pragma once

#include "bsp/tree/recipe.hpp"

namespace eulerbsp {

/// Removing vertices that add nothing can also shrink a sliver that is thinner than rounding.
enum class Simplify : std::uint8_t { kNo, kYes };

/// The boundary of a solid, as a closed and oriented mesh. Every decision is exact; only the coordinates of new
/// vertices are rounded, at the end.
Mesh boundary_of(const Recipe& recipe, Simplify simplify = Simplify::kYes);

}  // namespace eulerbsp
