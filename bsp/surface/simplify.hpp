#pragma once

#include <span>

#include "eulerbsp/mesh.hpp"

namespace eulerbsp {

/// Part of an input triangle.
struct Shard {
  Triangle corners;
  std::uint32_t source;
  bool reversed;
};

/// Removes the vertices that are not `fixed` and add nothing to the shape: the ones inside a flat face or along a
/// straight crease, to within the rounding of their coordinates. Nothing moves. `mesh` has all the vertices, and the
/// sources as its triangles.
void remove_idle_vertices(const Mesh& mesh, std::span<const std::uint8_t> fixed, std::vector<Shard>& shards);

}  // namespace eulerbsp
