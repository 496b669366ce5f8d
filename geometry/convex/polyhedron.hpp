#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// Polygons over shared vertices, anticlockwise from outside.
struct Polyhedron {
  std::vector<Vec3> vertices;
  std::vector<std::uint32_t> corners;    ///< The faces' vertex indices, one face after another.
  std::vector<std::uint32_t> face_ends;  ///< Where each face stops in `corners`.

  [[nodiscard]] std::span<const std::uint32_t> face(std::size_t index) const {
    const std::size_t first = index == 0 ? 0 : face_ends[index - 1];
    return std::span(corners).subspan(first, face_ends[index] - first);
  }
};

}  // namespace eulerbsp
