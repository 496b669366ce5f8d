// An offset as the sum with one convex ball. The facets of a curved face then share a few directions, so that there are
// far fewer buried walls than if each moved along its own normal.
#pragma once

#include "solid/sums/ball_sweep.hpp"

namespace eulerbsp {

/// A SweptSurface. The ball has a vertex for each of the directions in which most of the area faces, so those faces
/// move by exactly the distance.
OffsetSurface swept_by_faceted_ball(const PairedSurface& surface, double distance, double share);

}  // namespace eulerbsp
