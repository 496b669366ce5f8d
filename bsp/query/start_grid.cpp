#include "bsp/query/start_grid.hpp"

#include "bsp/tree/tree.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {
namespace {

/// Rounding to float32 moves a point of the unit cube by at most 2^-25, so it stays strictly within the grown box.
constexpr double kRoom = 0x1p-23;

struct Block {
  Vec3 centre;
  Vec3 half;

  /// Follows the link for as long as all the block's float32 points are certainly on one side. Their values are beyond
  /// kFloatError, as in `descend`, and as much again covers the roundings of doubles here and in `start_for`.
  [[nodiscard]] std::int32_t advance(const QueryNode* nodes, std::int32_t link) const {
    while (link >= 0) {
      const Vec3 normal = to_doubles(nodes[link].plane.normal);
      const double value = dot(normal, centre) - static_cast<double>(nodes[link].plane.offset);
      if (!(std::abs(value) > dot(absolute(normal), half) + 2.0 * static_cast<double>(kFloatError))) break;
      link = nodes[link].child[value > 0 ? kAbove : kBelow];
    }
    return link;
  }

  /// The one kind of leaf that it may meet below a node, or the node if there are several or the search is long.
  [[nodiscard]] std::int32_t only_leaf(const QueryNode* nodes, std::int32_t node) const {
    constexpr std::size_t kMostVisits = 24;
    std::array<std::int32_t, kMostVisits + 1> pending{node};
    std::int32_t found = node;
    std::size_t count = 1;
    for (std::size_t visits = 0; count > 0 && visits < kMostVisits; ++visits) {
      for (const std::int32_t child : nodes[pending[--count]].child) {
        const std::int32_t link = advance(nodes, child);
        if (link >= 0) {
          pending[count++] = link;
        } else if (const std::int32_t earlier = std::exchange(found, link); earlier != node && earlier != link) {
          return node;
        }
      }
    }
    return count == 0 ? found : node;
  }
};

}  // namespace

StartGrid::StartGrid(const QueryNode* nodes, const Box& box, unsigned halvings)
    : low_(grown(box, kRoom).low), starts_(std::size_t{1} << halvings) {
  Vec3 side = grown(box, kRoom).size();
  for (unsigned i = 0; i < halvings; ++i) {
    const std::size_t axis = dominant_axis(side);
    side[axis] /= 2;
    counts_[axis] *= 2;
  }
  scale_ = {1 / side.x, 1 / side.y, 1 / side.z};
  fill(nodes, 0, {}, counts_);
}

// NOLINTNEXTLINE(misc-no-recursion): it goes one call deeper for each halving.
void StartGrid::fill(const QueryNode* nodes, std::int32_t link, Steps first, Steps count) {
  Block block;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    block.half[axis] = 0.5 * count[axis] / scale_[axis];
    block.centre[axis] = low_[axis] + first[axis] / scale_[axis] + block.half[axis];
  }
  const std::uint32_t cubes = count[0] * count[1] * count[2];
  link = block.advance(nodes, link);
  // A search that fails costs about as much at each size, so it is made at every third.
  if (link >= 0 && std::countr_zero(cubes) % 3 == 0) link = block.only_leaf(nodes, link);
  if (link < 0 || cubes == 1) {
    for (std::uint32_t x = first[0]; x < first[0] + count[0]; ++x) {
      for (std::uint32_t y = first[1]; y < first[1] + count[1]; ++y)
        std::fill_n(&starts_[(x * counts_[1] + y) * counts_[2] + first[2]], count[2], link);
    }
    return;
  }
  const auto axis = static_cast<std::size_t>(std::ranges::max_element(count) - count.begin());
  count[axis] /= 2;
  fill(nodes, link, first, count);
  first[axis] += count[axis];
  fill(nodes, link, first, count);
}

}  // namespace eulerbsp
