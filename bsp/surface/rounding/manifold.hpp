#pragma once

#include "bsp/surface/rounding/patch.hpp"

namespace eulerbsp {

/// Gives each fan of faces a vertex of its own, so that every edge has two faces by index. Where parts touch along an
/// edge, they come apart there. The patch cannot be edited afterwards.
void split_touching_parts(Patch& patch);

}  // namespace eulerbsp
