#pragma once

#include "mesh/formats/collada_document.hpp"

namespace eulerbsp::collada {

/// The triangles of a <geometry>. Adds the number of its lines and faces of under three corners to `skipped`.
Mesh mesh_of(const Reading& reading, const Document& document, const Element& geometry, std::uint64_t& skipped);

}  // namespace eulerbsp::collada
