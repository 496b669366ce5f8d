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

/// Removes the new vertices, those from `first_new` on, that add nothing to the shape: the ones inside a flat face or
/// along a straight crease, to within the rounding of their coordinates. Input vertices stay, and nothing moves.
/// `mesh` has all the vertices, and the sources as its triangles.
void remove_idle_vertices(const Mesh& mesh, std::size_t first_new, std::vector<Shard>& shards);

}  // namespace eulerbsp
