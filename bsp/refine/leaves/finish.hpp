#pragma once

#include "bsp/refine/graft_builder.hpp"
#include "bsp/refine/work_item.hpp"

namespace eulerbsp {

/// Cuts a cell with its triangles' own planes until no fragment is left, and labels the pieces. This works for any
/// fragments, but only a few dozen make a small and shallow tree. Planes are appended to the cell's list.
void finish(WorkItem& item, GraftBuilder& graft, NodePlace place);

}  // namespace eulerbsp
