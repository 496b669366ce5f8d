#pragma once

#include "eulerbsp/geometry.hpp"
#include "pipeline/mpi/world.hpp"

namespace eulerbsp::mpi {

/// Collective. True only if repair would leave the ranks' parts as they are: each edge has one face each way, and each
/// shell faces outward. No triangle may have zero area. `bounds` are those of all parts.
bool has_plain_shells(const World& world, Mesh part, const Box& bounds);

}  // namespace eulerbsp::mpi
