#pragma once

#include "bsp/surface/kept_pieces.hpp"
#include "bsp/surface/operands.hpp"

namespace eulerbsp {

/// The result's triangles, each within one of the operands'. New vertices are rounded, but not yet joined.
struct TiledSurface {
  enum VertexFlag : std::uint8_t {
    kOnSeam = 1,     ///< It is new, or the triangles around it did not all come through alike.
    kIrregular = 2,  ///< It may be on several fans.
  };

  enum TriangleFlag : std::uint8_t {
    kClose = 1,    ///< To a triangle of another surface.
    kChanged = 2,  ///< It was cut, or rounding moves it.
  };

  Mesh mesh;  ///< Not all its vertices are used.
  std::vector<std::uint8_t> vertex_flags;
  /// For each triangle, the place of its source among those of the definition's operands.
  std::vector<std::uint32_t> sources;
  /// A triangle with any is touched.
  std::vector<std::uint8_t> triangle_flags;
};

TiledSurface tile_surface(const SurfaceOperands& operands, KeptPieces kept);

}  // namespace eulerbsp
