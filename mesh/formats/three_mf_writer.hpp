#pragma once

#include "mesh/formats/writers.hpp"

namespace eulerbsp {

/// The bytes of a 3MF file with one object for each shape that has faces. They depend on nothing else.
std::string three_mf_package(std::span<const OutputShape> shapes, std::string_view unit);

}  // namespace eulerbsp
