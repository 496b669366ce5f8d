// Refinement of a cell whose fragments are in memory.
#pragma once

#include "bsp/refine/graft_builder.hpp"
#include "bsp/refine/work_item.hpp"

namespace eulerbsp {

struct Refinement {
  BuiltGraft built;
  std::vector<WorkItem> children;  ///< One for each FUZZY leaf of the graft, in order.
};

/// How far one job refines its cell. It is one of these three.
struct OneLevel {
  ForEach for_each;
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
