// The triangles that touch others, each cut into regions that nothing crosses.
#pragma once

#include "bsp/surface/exact_point.hpp"
#include "geometry/triangle_index.hpp"

namespace eulerbsp {

struct CutTriangle {
  std::uint32_t triangle;
  /// Over the mesh's vertex numbers, and beyond those the arrangement's new points.
  std::vector<std::vector<Triangle>> regions;
  /// Its corners and the points on its edges, as a loop.
  std::vector<std::uint32_t> outline;
  unsigned touched_corners = 0;  ///< Bit k is set if another triangle passes through corner k.
};

struct Arrangement {
  std::vector<CutTriangle> cut;  ///< By ascending triangle.
  /// Points that coincide have one number. Some of these are therefore not used.
  std::vector<ExactPoint> new_points;

  Arrangement(const Mesh& mesh, const TriangleIndex& index);

  [[nodiscard]] ExactPoint point(const Mesh& mesh, std::uint32_t number) const {
    return number < mesh.vertices.size() ? ExactPoint(mesh.vertices[number])
                                         : new_points[number - mesh.vertices.size()];
  }
};

}  // namespace eulerbsp
