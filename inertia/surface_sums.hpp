// The sums over a closed surface that give its solid's mass properties.
#pragma once

#include "eulerbsp/inertia.hpp"

namespace eulerbsp {

/// A solid's volume is a sum of signed cones from one point, whose sizes add up to at most a third of the box's
/// diagonal times the area. This is that product over the volume: about 10 for a cube, and large for a thin or
/// scattered solid. The sum's relative error is at most about this many times 1e-16.
inline double cancellation_of_cones(const Box& bounds, double area, double volume) {
  return length(bounds.size()) * area / std::abs(volume);
}

inline double area_of(const Mesh& mesh) {
  return mesh.triangles.empty() ? 0 : EulerTensor::of(mesh, Measure::kSurface).mass();
}

struct SurfaceSums {
  Box bounds;
  double area = 0;
  EulerTensor tensor;       ///< Of the solid, at density 1.
  double cancellation = 0;  ///< As `cancellation_of_cones`.

  static SurfaceSums of(const Mesh& mesh);
  /// If the cones cancel much, sums each connected piece again about a point of its own, which keeps more digits.
  void refine_by_pieces(const Mesh& mesh);
};

}  // namespace eulerbsp
