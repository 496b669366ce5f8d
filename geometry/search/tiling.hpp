#pragma once

#include <vector>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// Divides all of space into boxes that hold equal shares of a sample.
class Tiling {
 public:
  /// There are at least `least_tiles`, and fewer than twice as many.
  Tiling(std::vector<Vec3> sample, std::size_t least_tiles);

  [[nodiscard]] std::size_t tiles() const { return cuts_.size(); }

  /// Calls `visit` with each tile that the box meets. A point meets one.
  template <class Visit>
  void for_each_tile(const Box& box, const Visit& visit) const {
    for (std::size_t node = 1; node > 0;) {
      while (node < tiles()) node = 2 * node + (box.low[cuts_[node].axis] < cuts_[node].at ? 0 : 1);
      visit(static_cast<std::uint32_t>(node - tiles()));
      // Goes back up to the latest cut whose upper side is still to be visited.
      while (node > 0 && (node % 2 == 1 || box.high[cuts_[node / 2].axis] < cuts_[node / 2].at)) node /= 2;
      if (node > 0) ++node;
    }
  }

 private:
  struct Cut {
    std::size_t axis = 0;
    double at = 0;
  };
  std::vector<Cut> cuts_;  ///< A complete binary tree. The root is 1, and the halves of n are 2 n and 2 n + 1.
};

}  // namespace eulerbsp
