#include "bsp/query/shared_volume.hpp"

#include "base/interruption.hpp"
#include "geometry/convex/rough_shape.hpp"

namespace eulerbsp {

std::array<double, 2> shared_volume_bounds(const Tree& first, const Tree& second) {
  const std::array trees{&first, &second};
  Box common;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    common.low[axis] = std::max(first.header().box.low[axis], second.header().box.low[axis]);
    common.high[axis] = std::min(first.header().box.high[axis], second.header().box.high[axis]);
    if (common.low[axis] >= common.high[axis]) return {};
  }
  // A plane's normal is right to 2^-28, and its point may be anywhere in its model.
  const double drift = 0x1p-27 * (length(first.header().box.size()) + length(second.header().box.size())) +
                       256 * kRoundoff * max_norm(common.centre());
  struct Pending {
    std::array<Link, 2> links;
    RoughShape shape;
    std::size_t turn;
  };
  std::array<double, 2> bounds{};
  constexpr Link kOutLeaf = Link::to_leaf(CellKind::kOut);
  for (std::vector<Pending> pending{{{first.root, second.root}, RoughShape(common), 0}}; !pending.empty();) {
    InterruptionScope::check();
    const Pending here = std::move(pending.back());
    pending.pop_back();
    if (here.links[0] == kOutLeaf || here.links[1] == kOutLeaf) continue;
    const std::size_t open = here.links[here.turn].is_leaf() ? 1 - here.turn : here.turn;
    if (here.links[open].is_leaf()) {
      const double volume = here.shape.volume();
      const double doubt = drift * here.shape.area();
      bounds[1] += volume + doubt;
      if (here.links[0] != kFuzzyLeaf && here.links[1] != kFuzzyLeaf) bounds[0] += std::max(volume - doubt, 0.0);
      continue;
    }
    const Node& node = trees[open]->nodes[here.links[open].node()];
    for (const std::size_t side : {kBelow, kAbove}) {
      if (node.child[side] == kOutLeaf) continue;
      Pending next{here.links, here.shape.part(trees[open]->plane_of(node), side), 1 - open};
      next.links[open] = node.child[side];
      if (!next.shape.corners().empty()) pending.push_back(std::move(next));
    }
  }
  return bounds;
}

}  // namespace eulerbsp
