// Where two sheets of an offset meet, a level on tetrahedra cuts across the groove. This puts the crease back.
#pragma once

#include "geometry/search/nearest.hpp"
#include "solid/sums/ball_sweep.hpp"

namespace eulerbsp {

/// Splits the triangles that span a crease, and moves their corners onto the sheets and onto the lines where those
/// meet. A move is kept only if all the space that it sweeps is proven to be within `most_error` of the distance.
/// `hints` has a triangle near each vertex. The surface may then fold over itself, and stands for the space that it
/// winds around.
void sharpen_creases(OffsetSurface& surface, const NearestFinder& finder, std::span<const std::uint32_t> hints,
                     double distance, double most_error);

}  // namespace eulerbsp
