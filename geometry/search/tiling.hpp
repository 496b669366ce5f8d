#pragma once

#include <vector>

#include "geometry/search/near_points.hpp"

namespace eulerbsp {

/// Divides all of space into boxes that hold equal shares of a sample.
class Tiling {
 public:
  /// There are at least `least_tiles`, and fewer than twice as many.
  Tiling(std::vector<Vec3> sample, std::size_t least_tiles);

  [[nodiscard]] std::size_t tiles() const { return cuts_.size(); }

  [[nodiscard]] std::uint32_t tile_of(const Vec3& point) const {
    std::size_t node = 1;
    while (node < tiles()) node = 2 * node + (point[cuts_[node].axis] < cuts_[node].at ? 0 : 1);
    return static_cast<std::uint32_t>(node - tiles());
  }

  /// Calls `visit` once with each tile that has a point within the segment's reach, and with few others.
  void for_each_tile(const ThickSegment& segment, const std::function<void(std::uint32_t)>& visit) const;

 private:
  void visit_below(std::size_t node, const ThickSegment& segment,
                   const std::function<void(std::uint32_t)>& visit) const;

  struct Cut {
    std::size_t axis = 0;
    double at = 0;
  };
  std::vector<Cut> cuts_;  ///< A complete binary tree. The root is 1, and the halves of n are 2 n and 2 n + 1.
};

}  // namespace eulerbsp
