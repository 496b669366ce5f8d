// A convex cell in rounded coordinates that is cut in place. A face's plane takes a few corners off a cell that has
// dozens, so here all the work but finding the heights follows the smaller side.
#pragma once

#include <vector>

#include "geometry/exact/plane.hpp"

namespace eulerbsp {

class CarvedCell {
 public:
  CarvedCell() = default;
  explicit CarvedCell(const Box& box);

  /// Leaves the side with more corners here, and returns which that is. The other goes to `rest`, unless it is the
  /// `unwanted` one.
  std::size_t carve(const Plane& plane, CarvedCell& rest, std::optional<std::size_t> unwanted);
  [[nodiscard]] double volume() const;

 private:
  /// Three faces meet at each corner, as in Polytope.
  struct Corner {
    Vec3 point;
    std::array<std::uint32_t, 3> edge;  ///< 4 * neighbour + the neighbour's slot that leads back here.
    std::array<std::uint32_t, 3> face;  ///< On the left of each edge.
  };
  struct Crossing;
  struct Scratch;

  void copy_smaller_side(const Scratch& scratch, std::uint32_t smaller, std::uint32_t crossings,
                         CarvedCell& rest) const;
  void drop_smaller_side(Scratch& scratch, std::uint32_t smaller, std::uint32_t crossings);
  void make_room(std::size_t count) {
    if (corners_.size() < count) corners_.resize(2 * count);
  }

  std::vector<Corner> corners_;  ///< The first `count_` are in use.
  std::uint32_t count_ = 0;
  std::uint32_t faces_ = 0;
};

}  // namespace eulerbsp
