// An offset from the faces themselves: each moves along its own normal, and edges and vertices are rounded between.
#pragma once

#include "solid/sums/swept_surface.hpp"

namespace eulerbsp {

struct OffsetSurface {
  Mesh mesh;
  /// The true offsets by this much less and this much more enclose it, but for the rounding of its vertices.
  double error;
};

struct BallSweepSize {
  double triangles;
  double walls;  ///< Buried ones, which cross the others.
};
/// Roughly, and without making it. `share` is the error over the distance.
BallSweepSize size_of_ball_sweep(const PairedSurface& surface, double share);

/// A SweptSurface. The distance must be positive.
OffsetSurface swept_by_ball(const PairedSurface& surface, double distance, double share);

}  // namespace eulerbsp
