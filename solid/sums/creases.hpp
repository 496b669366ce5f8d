// Where two sheets of an offset meet, a level on tetrahedra cuts across the groove. This puts the crease back.
#pragma once

#include "geometry/search/nearest.hpp"
#include "solid/sums/ball_sweep.hpp"

namespace eulerbsp {

/// What a surface is the offset of.
struct OffsetOrigin {
  const TriangleBvh& bvh;
  const NearestFinder& finder;
  double distance;
  std::span<const std::uint32_t> hints;  ///< A triangle near each vertex of the surface.
};

enum class Creases : std::uint8_t { kAll, kBetweenFlatFaces };

/// Splits the triangles that span a crease, and moves their corners onto the sheets and onto the lines where those
/// meet. A move is kept only if all the space that it sweeps is proven to be within `most_error` of the distance. The
/// surface may then fold over itself, and stands for the space that it winds around.
void sharpen_creases(OffsetSurface& surface, const OffsetOrigin& origin, Creases wanted, double most_error);

}  // namespace eulerbsp
