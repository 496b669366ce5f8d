// The tree's refinement, for the surface alone. It stops in a cell whose formula is decided, and in one where a single
// operand is left and does not touch itself. So its cost follows the places where surfaces meet on the result.
#pragma once

#include "bsp/refine/work_item.hpp"
#include "bsp/surface/kept_pieces.hpp"
#include "bsp/surface/operands.hpp"

namespace eulerbsp {

struct SurfaceRefinement {
  /// Its lines count the planes of the item's cell as the first walls, and its own after those.
  KeptPieces kept;
  /// The first of its own walls is their last plane.
  std::vector<WorkItem> children;
};

/// One level, or all of them.
SurfaceRefinement refine_surface(WorkItem item, const SurfaceOperands& operands, bool to_the_end, ForEach for_each);

/// The whole surface, if the root needs no refinement.
std::optional<KeptPieces> surface_without_refinement(const SurfaceOperands& operands);

}  // namespace eulerbsp
