#pragma once

#include <string>

#include "geometry/meshes/legend.hpp"

namespace eulerbsp {

/// The triangles from this one on, up to the next start, are one part of an assembly.
struct PartStart {
  std::size_t triangle;
  std::string name;
  Colour colour{};
};

}  // namespace eulerbsp
