#pragma once

#include "geometry/convex_hull.hpp"
#include "physics/hulls/clipped_solid.hpp"

namespace eulerbsp {

/// At most `count` hulls, of at most `most_vertices` each, that together hold the solid. The largest comes first.
/// `surface` is its boundary.
std::vector<ConvexHull> decompose(const Mesh& surface, const InsideTest& inside, std::size_t count,
                                  std::size_t most_vertices);

}  // namespace eulerbsp
