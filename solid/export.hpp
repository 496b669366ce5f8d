// Solids as meshes on their way to a file.
#pragma once

#include "eulerbsp/export.hpp"
#include "mesh/formats/writers.hpp"

namespace eulerbsp {

/// Whether an output's name asks for a .bsp stream rather than a mesh.
bool names_a_model(const std::filesystem::path& path);

std::vector<OutputShape> cell_shapes(const Solid& solid, const CellOptions& options);

}  // namespace eulerbsp
