#pragma once

#include "geometry/filter/mesh_kernels.hpp"

namespace eulerbsp {

/// For each vertex of a welded mesh, nonzero if its triangles, seen along some axis, go round it exactly once without
/// folding. Such triangles meet only in the edges that they share, so no pair of them needs testing.
std::vector<std::uint8_t> simple_fans(const Mesh& mesh);

struct Fans {
  std::vector<std::uint8_t> are_simple;
  RoughMeasures measures;
};
/// The same for a mesh that `is_closed_by_index`, with what the pass measures on its way.
Fans fans_of_closed(const Mesh& mesh);

/// Whether each edge is used as often one way as the other. T-junctions make a closed surface fail this.
bool is_closed_by_index(const Mesh& mesh);

}  // namespace eulerbsp
