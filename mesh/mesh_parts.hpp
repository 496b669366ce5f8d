// Taking meshes apart and putting them together.
#pragma once

#include <span>

#include "eulerbsp/mesh.hpp"

namespace eulerbsp {

/// The given triangles, with only the vertices that they use.
Mesh extract(const Mesh& mesh, std::span<const std::uint32_t> triangles);
void append_mesh(Mesh& to, const Mesh& from);

Box parallel_bounds(const std::vector<Vec3>& points);

/// A mirrored mesh is wound the right way out. Throws InputError if a vertex leaves the range of coordinates.
Mesh transformed(Mesh mesh, const Affine& map);

/// The pieces that share no vertex.
std::vector<Mesh> connected_parts(const Mesh& mesh);

}  // namespace eulerbsp
