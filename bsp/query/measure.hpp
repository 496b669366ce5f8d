#pragma once

#include <vector>

#include "base/for_each.hpp"
#include "bsp/tree/tree.hpp"
#include "inertia/moments.hpp"

namespace eulerbsp {

struct LevelVolumes {
  double in = 0;
  double fuzzy = 0;
};

/// The volumes of each level, summed over its cells: from level 0, the root box, to the tree as it stands or
/// the last level.
std::vector<LevelVolumes> measure_levels(const Tree& tree, ForEach for_each, std::uint32_t last_level = ~0U);

/// Of the IN cells.
Moments measure_moments(const Tree& tree, const Vec3& about, ForEach for_each);

/// The number of leaves, indexed by CellKind.
std::array<std::uint64_t, 3> count_cells(const Subtree& tree);

}  // namespace eulerbsp
