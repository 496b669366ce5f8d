// A grid over the root box that spares a point most of its way down. Each cube has a leaf, if all that it meets are of
// one kind, and otherwise the first node whose plane passes through it.
#pragma once

#include <vector>

#include "bsp/query/descend.hpp"
#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

class StartGrid {
 public:
  /// `nodes[0]` is the root. The box is in their frame, and is halved so many times, along its longest side.
  StartGrid(const QueryNode* nodes, const Box& box, unsigned halvings);

  /// A Link's code. Going on from there gives the same kinds of cell as starting at the root.
  [[nodiscard]] std::int32_t start_for(const Float3& point) const {
    std::uint32_t place = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const auto step = static_cast<std::int32_t>((static_cast<double>(point[axis]) - low_[axis]) * scale_[axis]);
      place = place * counts_[axis] + static_cast<std::uint32_t>(step);
    }
    return starts_[place];
  }

 private:
  using Steps = std::array<std::uint32_t, 3>;

  void fill(const QueryNode* nodes, std::int32_t link, Steps first, Steps count);

  Vec3 low_;
  Vec3 scale_;  ///< Cubes in a unit of length.
  Steps counts_{1, 1, 1};
  std::vector<std::int32_t> starts_;
};

}  // namespace eulerbsp
