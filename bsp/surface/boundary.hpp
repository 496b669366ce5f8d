#pragma once

#include "bsp/tree/csg_definition.hpp"

namespace eulerbsp {

/// Removing vertices that add nothing can also shrink a sliver that is thinner than rounding.
enum class Simplify : std::uint8_t { kNo, kYes };

/// The boundary of a solid, as a closed and oriented mesh. Every decision is exact; only the coordinates of new
/// vertices are rounded, at the end.
Mesh boundary_of(const CsgDefinition& definition, Simplify simplify = Simplify::kYes);

}  // namespace eulerbsp
