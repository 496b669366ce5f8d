// Triangles and their vertices in a few bytes each, without loss. docs/file-format.md specifies the bits.
#pragma once

#include <span>

#include "bsp/file/bits.hpp"
#include "bsp/file/placement_codec.hpp"
#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// Throws InputError unless a file may hold this point.
void check_stored_point(const Vec3& point);

/// The room that `put_mesh` needs: for its counts and maps, for four numbers a triangle, and for four a vertex.
inline std::size_t most_bytes_for(const Mesh& mesh, const PlacementHints& hints) {
  return 40 + 120 * (hints.likely.size() + hints.common.size()) + 40 * mesh.triangles.size() +
         90 * mesh.vertices.size();
}

/// The vertices are renumbered in the order of their first use, and unused ones are left out. `own_faces` has a number
/// for each of the first triangles.
void put_mesh(BitWriter& writer, const Mesh& mesh, std::span<const std::uint32_t> own_faces,
              const PlacementHints& hints);
/// Reuses the storage of its outputs.
void take_mesh(BitReader& bits, Mesh& mesh, std::vector<std::uint32_t>& own_faces,
               std::span<const Affine> common_placements);

}  // namespace eulerbsp
