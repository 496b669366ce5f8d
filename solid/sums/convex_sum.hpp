#pragma once

#include "solid/sums/swept_surface.hpp"

namespace eulerbsp {

/// The SweptSurface of a closed surface and an exactly convex tool, all of whose vertices are corners.
Mesh swept_by_convex(const PairedSurface& surface, const Mesh& tool);

}  // namespace eulerbsp
