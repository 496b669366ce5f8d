#pragma once

#include "base/disjoint_sets.hpp"
#include "base/io/shuffle.hpp"

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

struct OpenEdge {
  Vec3 from;
  Vec3 to;
  std::uint32_t patch;

  [[nodiscard]] Vec3 middle() const { return 0.5 * (from + to); }
};

/// Collective. Joins pieces, which are sets of patches, where their borders run side by side, as the halves of a seam
/// or a crack do, or one within the other. Those can only be closed together. The edges may be in any buckets, on any
/// ranks.
void join_matching_borders(const Shuffle<OpenEdge>& edges, DisjointSets& pieces, const Workspace& workspace);

}  // namespace eulerbsp
