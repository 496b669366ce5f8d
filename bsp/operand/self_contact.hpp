// What a closed mesh says about itself, before any other operand is looked at.
#pragma once

#include "geometry/search/triangle_index.hpp"
#include "mesh/repair/plain_shell.hpp"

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

struct SelfContact {
  FrontWindings fronts;
  /// The triangles of each shell, if the shells are simple and their boxes overlap. `fronts` is then of each shell by
  /// itself, and a Boolean takes them as separate operands. Otherwise this is empty.
  std::vector<std::vector<std::uint32_t>> shells{};
};

/// Gives the mesh's index, which it must build with these `simple_fans` if there is none yet.
using IndexSource = std::function<const TriangleIndex&(std::span<const std::uint8_t> simple_fans)>;

/// For a closed, welded mesh without zero-area triangles.
SelfContact find_self_contact(const Mesh& mesh, const PlainShell& plain, const IndexSource& index);

}  // namespace eulerbsp
