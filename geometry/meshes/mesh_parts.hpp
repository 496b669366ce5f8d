// Taking meshes apart and putting them together.
#pragma once

#include <span>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// The given triangles, with only the vertices that they use.
Mesh extract(const Mesh& mesh, std::span<const std::uint32_t> triangles);
void append_mesh(Mesh& to, const Mesh& from);

/// With three new vertices.
inline void append_triangle(Mesh& to, const std::array<Vec3, 3>& corners) {
  const auto first = static_cast<std::uint32_t>(to.vertices.size());
  to.vertices.insert(to.vertices.end(), corners.begin(), corners.end());
  to.triangles.push_back({first, first + 1, first + 2});
}

Box parallel_bounds(const std::vector<Vec3>& points);

/// A mirrored mesh is wound the right way out. Throws InputError if a vertex leaves the range of coordinates.
Mesh transformed(Mesh mesh, const Affine& map);

/// Whether the map takes each vertex to a double, with nothing rounded on the way.
bool moves_exactly(const Mesh& mesh, const Affine& map);

/// The pieces that share no vertex.
std::vector<std::vector<std::uint32_t>> connected_triangles(const Mesh& mesh);
std::vector<Mesh> connected_parts(const Mesh& mesh);

}  // namespace eulerbsp
