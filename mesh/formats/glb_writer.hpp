#pragma once

#include "mesh/formats/writers.hpp"

namespace eulerbsp {

/// One mesh of all the shapes. One shape with groups gives a node for each part, and a material for each colour.
void write_glb(const std::function<void(std::string_view)>& write, std::span<const OutputShape> shapes);

}  // namespace eulerbsp
