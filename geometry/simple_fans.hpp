#pragma once

#include "eulerbsp/mesh.hpp"

namespace eulerbsp {

/// For each vertex of a welded mesh, nonzero if its triangles, seen along some axis, go round it exactly once without
/// folding. Such triangles meet only in the edges that they share, so no pair of them needs testing.
std::vector<std::uint8_t> plain_stars(const Mesh& mesh);

}  // namespace eulerbsp
