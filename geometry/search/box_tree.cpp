#include "geometry/search/box_tree.hpp"

#include "base/index_table.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/search/halving.hpp"

namespace eulerbsp {

bool may_meet_segment(const Box& box, const Vec3& from, const Vec3& to) {
  if (!overlap(box, bounds_of(std::array{from, to}))) return false;
  // The three separating axes that are left: the segment's direction crossed with each axis.
  const Vec3 direction = to - from;
  const Vec3 near = box.low - from;
  const Vec3 far = box.high - from;
  const Vec3 distance = absolute(cross(direction, near + far));
  // Each term of the distance and of the reach passes through five roundings, and is at most |direction| (|near| +
  // |far|).
  const Vec3 reach = cross_magnitude(direction, box.size() + 32 * kRoundoff * (absolute(near) + absolute(far)));
  return distance.x <= reach.x && distance.y <= reach.y && distance.z <= reach.z;
}

BoxTree::BoxTree(std::span<const Box> boxes) {
  struct Item {
    std::array<double, 3> at;  ///< Its centre.
    std::uint32_t index;
  };
  if (boxes.empty()) return;
  std::vector<Item> items;
  items.reserve(boxes.size());
  for (const Box& box : boxes) {
    const Vec3 centre = box.centre();
    items.push_back({{centre.x, centre.y, centre.z}, static_cast<std::uint32_t>(items.size())});
  }
  nodes_.reserve(2 * boxes.size());
  std::vector<std::span<Item>> pending{items};
  while (!pending.empty()) {
    const std::span<Item> range = pending.back();
    pending.pop_back();
    nodes_.push_back({boxes[range[0].index], static_cast<std::uint32_t>(2 * range.size() - 1), range[0].index});
    if (range.size() == 1) continue;
    Box centres;
    for (const Item& item : range) centres.include(Vec3{item.at[0], item.at[1], item.at[2]});
    const std::size_t axis = dominant_axis(centres.size());
    const std::size_t half = halve(range, axis, centres.centre()[axis]).first_count;
    pending.insert(pending.end(), {range.subspan(half), range.first(half)});
  }
  for (std::size_t i = nodes_.size(); i-- > 0;) {
    if (nodes_[i].size == 1) continue;
    nodes_[i].box = nodes_[i + 1].box;
    nodes_[i].box.include(nodes_[i + 1 + nodes_[i + 1].size].box);
  }
}

std::vector<std::uint32_t> BoxTree::common_groups(std::span<const std::uint32_t> group_of_item) const {
  std::vector<std::uint32_t> groups(nodes_.size(), kNoIndex);
  for (std::size_t i = nodes_.size(); i-- > 0;) {
    if (nodes_[i].size == 1) {
      groups[i] = group_of_item[nodes_[i].item];
    } else if (groups[i + 1] == groups[i + 1 + nodes_[i + 1].size]) {
      groups[i] = groups[i + 1];
    }
  }
  return groups;
}

bool any_overlap(std::span<const Box> boxes) {
  const BoxTree index(boxes);
  bool found = false;
  for (std::size_t i = 0; i < boxes.size() && !found; ++i)
    index.search_box(boxes[i], [&](std::size_t j) { found |= j != i; });
  return found;
}

}  // namespace eulerbsp
