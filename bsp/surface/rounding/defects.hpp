#pragma once

#include "bsp/surface/rounding/patch.hpp"
#include "geometry/filter/box_kernels.hpp"

namespace eulerbsp {

/// Among the faces of a patch that are touched, and those near them.
struct Defects {
  std::vector<std::uint32_t> flat;
  std::vector<TrianglePair> crossing;
  /// Pairs that face opposite ways and overlap, within the tolerance of one plane: a sheet or a crack.
  std::vector<TrianglePair> facing;

  /// The faces that are flat or cross another.
  [[nodiscard]] std::size_t count() const;
};

Defects find_defects(const Patch& patch, const Tolerance& tolerance);

}  // namespace eulerbsp
