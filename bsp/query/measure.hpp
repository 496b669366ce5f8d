#pragma once

#include <vector>

#include "base/for_each.hpp"
#include "bsp/tree/tree.hpp"
#include "geometry/numbers/numeric.hpp"
#include "inertia/moments.hpp"

namespace eulerbsp {

/// Adds up the volumes of cells, by level.
class LevelSums {
 public:
  /// `level` is the first that has the cell. One that `is_refined` is FUZZY at that level only.
  void add(CellKind kind, std::uint32_t level, bool is_refined, double volume) {
    arrivals_.resize(std::max<std::size_t>(arrivals_.size(), level + (is_refined ? 2 : 1)));
    arrivals_[level][kind == CellKind::kIn ? 0 : (is_refined ? 2 : 1)].add(volume);
  }
  void add(const LevelSums& other);
  [[nodiscard]] std::vector<LevelVolumes> levels() const;

 private:
  /// For each level, its new cells: IN, FUZZY for good, and FUZZY until the next level.
  std::vector<std::array<CompensatedSum, 3>> arrivals_{1};
};

/// The volumes of each level, summed over its cells: from level 0, the root box, to the tree as it stands or
/// the last level.
std::vector<LevelVolumes> measure_levels(const Tree& tree, ForEach for_each, std::uint32_t last_level = ~0U);

/// Of the IN cells.
Moments measure_moments(const Tree& tree, const Vec3& about, ForEach for_each);

/// The number of leaves, indexed by CellKind.
std::array<std::uint64_t, 3> count_cells(const Tree& tree);
std::array<std::uint64_t, 3> count_cells(const Graft& graft);

}  // namespace eulerbsp
