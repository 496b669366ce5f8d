// What a closed mesh says about itself, before any other operand is looked at.
#pragma once

#include "geometry/search/triangle_index.hpp"

namespace eulerbsp {

/// For a triangle that another of its own mesh crosses or touches.
inline constexpr std::int8_t kTangled = -128;

struct FrontWindings {
  /// For each triangle, the mesh's winding number all over its front, or kTangled. Behind it, that is one more.
  std::vector<std::int8_t> of_triangle;
  /// For each vertex, nonzero if its triangles certainly make one closed fan.
  std::vector<std::uint8_t> is_regular;
};

/// Whether some point certainly sees all the triangles from behind, and only once in each direction.
bool is_star_shaped(const Mesh& mesh);

/// Whether any two triangles of a closed, welded mesh meet beyond the corners and edges that they share.
bool touches_itself(const Mesh& mesh);

/// For a closed, welded mesh without zero-area triangles that `is_star_shaped`.
FrontWindings star_windings(const Mesh& mesh, bool is_known_closed);

/// Likewise for any other. `is_regular` is of `simple_fans`, and the index must have been made with it.
FrontWindings front_windings(const Mesh& mesh, std::vector<std::uint8_t> is_regular, const TriangleIndex& index,
                             bool is_one_patch);

}  // namespace eulerbsp
