#pragma once

#include "bsp/surface/exact_point.hpp"
#include "geometry/triangle_index.hpp"
#include "bsp/tree/formula.hpp"

namespace eulerbsp {

enum class Verdict : std::uint8_t { kDrop, kKeep, kReverse };

/// Decides pieces of triangles by the winding numbers on their two sides.
struct Judge {
  const Mesh& mesh;
  const TriangleIndex& index;
  OperandRanges operands;
  const Formula& formula;

  /// The piece must be within the triangle, and no other triangle may cross it or end in it. Of coplanar triangles
  /// that cover it, only the first keeps it.
  [[nodiscard]] Verdict operator()(std::uint32_t triangle, const std::array<ExactPoint, 3>& piece) const;
};

}  // namespace eulerbsp
