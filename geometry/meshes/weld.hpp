#pragma once

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// Merges vertices with equal coordinates and drops unused ones. The rest keep their order.
void weld(Mesh& mesh);
void drop_unused_vertices(Mesh& mesh);

}  // namespace eulerbsp
