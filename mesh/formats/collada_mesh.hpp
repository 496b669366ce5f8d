#pragma once

#include "mesh/formats/collada_document.hpp"

namespace eulerbsp::collada {

struct Geometry {
  Mesh mesh;
  /// The first triangle of each primitive, and the symbol of its material.
  std::vector<std::pair<std::size_t, std::string_view>> symbols{};
  std::vector<TexturePoint> texture_points{};
};

std::vector<Vec3> positions_of(const Document& document, const Element& geometry);

/// The triangles of a <geometry>. Adds the number of its lines and faces of under three corners to `skipped`.
Geometry mesh_of(const Reading& reading, const Document& document, const Element& geometry, std::vector<Vec3> positions,
                 std::uint64_t& skipped);

}  // namespace eulerbsp::collada
