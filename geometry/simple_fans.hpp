#pragma once

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// For each vertex of a welded mesh, nonzero if its triangles, seen along some axis, go round it exactly once without
/// folding. Such triangles meet only in the edges that they share, so no pair of them needs testing.
std::vector<std::uint8_t> simple_fans(const Mesh& mesh);

/// Whether each edge is used as often one way as the other. T-junctions make a closed surface fail this.
bool is_closed_by_index(const Mesh& mesh);

}  // namespace eulerbsp
