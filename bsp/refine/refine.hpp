// Refinement of a cell whose fragments are in memory.
#pragma once

#include "bsp/refine/chunk_builder.hpp"
#include "bsp/refine/postponed_split.hpp"

namespace eulerbsp {

struct Refinement {
  Chunk chunk;  ///< Its target is left to the caller.
  WindingFindings findings;
  /// Roughly, and never much more than, the volume of the chunk's IN cells. Only single steps measure it.
  double in_volume = 0;
  std::vector<WorkItem> children;  ///< One for each FUZZY leaf of the chunk, in order.
  /// If set, the children are its two halves, and it must complete each before that is refined.
  std::shared_ptr<PostponedSplit> postponed{};
};

/// One level. In a run that `stops_early`, the cell is trimmed more tightly, and its fragments are left whole if the
/// chunk does not depend on their split.
Refinement refine_once(WorkItem item, ForEach for_each, bool stops_early);

/// Until each half has at most `size` fragments, or is at `level_limit`.
Refinement refine_down_to(WorkItem item, std::size_t size, std::uint32_t level_limit);

/// Every level above `level_limit`. Cells that reach the limit stay FUZZY and are not handed back.
Refinement refine_fully(WorkItem item, std::uint32_t level_limit);

}  // namespace eulerbsp
