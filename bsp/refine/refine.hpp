// Refinement of a cell whose fragments are in memory.
#pragma once

#include "bsp/refine/chunk_builder.hpp"
#include "bsp/refine/work_item.hpp"

namespace eulerbsp {

struct Refinement {
  Chunk chunk;  ///< Its target is left to the caller.
  WindingFindings findings;
  /// Roughly, and never much more than, the volume of the chunk's IN cells. Only single steps measure it.
  double in_volume = 0;
  std::vector<WorkItem> children;  ///< One for each FUZZY leaf of the chunk, in order.
};

/// One level.
Refinement refine_once(WorkItem item, ForEach for_each);

/// Every level above `level_limit`. Cells that reach the limit stay FUZZY and are not handed back.
Refinement refine_fully(WorkItem item, std::uint32_t level_limit);

}  // namespace eulerbsp
