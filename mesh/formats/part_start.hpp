#pragma once

#include <string>

namespace eulerbsp {

/// The triangles from this one on, up to the next start, are one part of an assembly.
struct PartStart {
  std::size_t triangle;
  std::string name;
};

}  // namespace eulerbsp
