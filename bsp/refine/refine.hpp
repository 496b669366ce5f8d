// Refinement of a cell whose fragments are in memory.
#pragma once

#include "bsp/refine/chunk_builder.hpp"
#include "bsp/refine/work_item.hpp"

namespace eulerbsp {

struct Refinement {
  Chunk chunk;  ///< Its target is left to the caller.
  WindingFindings findings;
  /// Roughly, and never much more than, the volume of the chunk's IN cells. Only OneLevel measures it.
  double in_volume = 0;
  std::vector<WorkItem> children;  ///< One for each FUZZY leaf of the chunk, in order.
};

/// How far one job refines its cell. It is one of these three.
struct OneLevel {
  ForEach for_each;
  /// The run has a tolerance. The cell is then trimmed more tightly.
  bool stops_early;
};
struct UpperLevels {
  std::size_t down_to;  ///< A half with at most this many fragments is handed back.
  std::uint32_t level_limit;
};
struct WholeSubtree {
  std::uint32_t level_limit;  ///< Cells at this level stay FUZZY, and are not handed back.
};

Refinement refine(WorkItem item, OneLevel reach);
Refinement refine(WorkItem item, UpperLevels reach);
Refinement refine(WorkItem item, WholeSubtree reach);

}  // namespace eulerbsp
