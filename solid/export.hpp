// Solids as meshes on their way to a file.
#pragma once

#include "eulerbsp/export.hpp"
#include "geometry/meshes/legend.hpp"
#include "mesh/formats/writers.hpp"

namespace eulerbsp {

/// The parts and colours of a solid that has looks. Its faces are the numbers of its operands.
std::shared_ptr<const PartList> parts_by_operand(const Solid& solid);

/// Whether an output's name asks for a .bsp stream rather than a mesh.
bool names_a_model(const std::filesystem::path& path);

std::vector<OutputShape> cell_shapes(const Solid& solid, const CellOptions& options);

}  // namespace eulerbsp
