#pragma once

#include "bsp/surface/rounding/patch.hpp"
#include "geometry/polygons/constrained_triangulation.hpp"

namespace eulerbsp {

/// The edges of some triangles that no other of them undoes, each as often as it is left over.
std::vector<Arc> unmatched_edges(const Patch& patch, std::span<const std::uint32_t> faces);

/// Each source triangle was tiled alone, so an edge can pass a vertex of the triangle beyond it. This splits such
/// edges. The vertices must be the doubles nearest to the true ones.
void join_junctions(Patch& patch);

/// Removes faces whose corners are exactly on one line. Those that share edges go together, and the faces beside them
/// are split at all their corners. False if none could go.
bool dissolve_flat_faces(Patch& patch, std::span<const std::uint32_t> flat);

}  // namespace eulerbsp
