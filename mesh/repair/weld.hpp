#pragma once

#include "eulerbsp/mesh.hpp"

namespace eulerbsp {

/// Merges vertices with equal coordinates and drops unused ones. The rest keep their order.
void weld(Mesh& mesh);

}  // namespace eulerbsp
