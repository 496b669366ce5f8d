// Built from the top, by the surface area heuristic over bins (Wald, 2007).
#include "geometry/search/triangle_bvh.hpp"

#include "base/huge_pages.hpp"
#include "base/parallel.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {
namespace {

struct LaneBox {
  static constexpr float kFar = std::numeric_limits<float>::infinity();
  Lanes low = in_all_lanes(kFar);
  Lanes high = in_all_lanes(-kFar);

  void include(const LaneBox& other) {
    low = lower_of(low, other.low);
    high = higher_of(high, other.high);
  }
  [[nodiscard]] float half_area() const {
    const Lanes size = high - low;
    return size[0] * (size[1] + size[2]) + size[1] * size[2];
  }
};

/// A triangle's index rides in the fourth lane of its low corner. This bit makes those bits an ordinary number.
constexpr std::uint32_t kIndexTag = 1U << 30;

struct BvhRange {
  std::span<LaneBox> items;
  LaneBox box;
};

BvhRange range_of(std::span<LaneBox> items) {
  LaneBox box;
  for (const LaneBox& item : items) box.include(item);
  return {items, box};
}

std::array<BvhRange, 2> halved(const BvhRange& range) {
  const std::size_t half = range.items.size() / 2;
  return {range_of(range.items.first(half)), range_of(range.items.subspan(half))};
}

std::array<BvhRange, 2> split_by_area(const BvhRange& range) {
  using Places = int __attribute__((vector_size(16)));
  constexpr std::size_t kMostBins = 16;
  const std::size_t count = std::min(kMostBins, 3 + range.items.size() / 4);
  LaneBox centres;
  for (const LaneBox& item : range.items) centres.include({item.low + item.high, item.low + item.high});
  const Lanes scale =
      in_all_lanes(0.999F * static_cast<float>(count)) / higher_of(centres.high - centres.low, in_all_lanes(1e-20F));
  const auto places_of = [&](const LaneBox& item) {
    return __builtin_convertvector((item.low + item.high - centres.low) * scale, Places);
  };
  LaneBox boxes[3][kMostBins];
  std::uint32_t sizes[3][kMostBins]{};
  for (const LaneBox& item : range.items) {
    const Places places = places_of(item);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      boxes[axis][places[axis]].include(item);
      ++sizes[axis][places[axis]];
    }
  }

  // Triangles are tested four at a time.
  const auto cost_of = [](const LaneBox& box, std::size_t size) {
    const std::size_t leaves = (size + 3) / 4;
    return box.half_area() * static_cast<float>(leaves);
  };
  float least = LaneBox::kFar;
  std::size_t best_axis = 0;
  int first_above = 0;
  std::array<LaneBox, 2> best;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::array<LaneBox, kMostBins + 1> above;
    for (std::size_t bin = count; bin-- > 1;) (above[bin] = above[bin + 1]).include(boxes[axis][bin]);
    LaneBox below;
    for (std::size_t bin = 1, size = 0; bin < count; ++bin) {
      below.include(boxes[axis][bin - 1]);
      size += sizes[axis][bin - 1];
      if (size == 0 || size == range.items.size()) continue;
      const float cost = cost_of(below, size) + cost_of(above[bin], range.items.size() - size);
      if (cost >= least) continue;
      least = cost;
      best_axis = axis;
      first_above = static_cast<int>(bin);
      best = {below, above[bin]};
    }
  }
  if (first_above == 0) return halved(range);
  const auto middle = std::partition(range.items.begin(), range.items.end(),
                                     [&](const LaneBox& item) { return places_of(item)[best_axis] < first_above; });
  return {BvhRange{{range.items.begin(), middle}, best[0]}, BvhRange{{middle, range.items.end()}, best[1]}};
}

struct BvhTask {
  BvhRange range;
  std::size_t depth;
  std::size_t parent;
  std::size_t lane;
};

/// Appends the nodes of a range, and returns the ranges of up to `left_for_later` triangles that hang from them.
std::vector<BvhTask> grow_bvh(const BvhTask& root, const LaneBox* all, std::size_t left_for_later,
                              std::vector<TriangleBvh::Node>& nodes) {
  // Halving 2^28 triangles takes 14 levels more, and each level leaves three children on a search's stack.
  constexpr std::size_t kDeepestByArea = 40;
  static_assert(3 * (kDeepestByArea + 16) < TriangleBvh::kStackSize);
  std::vector<BvhTask> later;
  for (std::vector pending{root}; !pending.empty();) {
    const BvhTask task = pending.back();
    pending.pop_back();
    std::array<BvhRange, 4> parts{task.range};
    const auto priority = [&](const BvhRange& part) {
      if (part.items.size() <= 4) return -1.0F;
      return task.depth < kDeepestByArea ? part.box.half_area() : static_cast<float>(part.items.size());
    };
    for (std::size_t used = 1; used < 4; ++used) {
      BvhRange& widest = *std::ranges::max_element(parts, {}, priority);
      if (widest.items.size() <= 4) break;
      const std::array<BvhRange, 2> halves = task.depth < kDeepestByArea ? split_by_area(widest) : halved(widest);
      widest = halves[0];
      parts[used] = halves[1];
    }
    if (!nodes.empty()) nodes[task.parent].children[task.lane] = {static_cast<std::uint32_t>(nodes.size())};
    TriangleBvh::Node& node = nodes.emplace_back();
    for (std::size_t lane = 0; lane < 4; ++lane) {
      const auto& [items, box] = parts[lane];
      for (std::size_t axis = 0; axis < 3; ++axis) {
        node.sides[0][axis][lane] = box.low[axis];
        node.sides[1][axis][lane] = box.high[axis];
      }
      if (items.size() > 4) {
        (items.size() <= left_for_later ? later : pending)
            .push_back({parts[lane], task.depth + 1, nodes.size() - 1, lane});
      } else if (!items.empty()) {
        node.children[lane] = TriangleBvh::Child::leaf(static_cast<std::size_t>(items.data() - all), items.size());
      }
    }
  }
  return later;
}

}  // namespace

TriangleBvh::TriangleBvh(const Mesh& mesh) : bounds_(parallel_bounds(mesh.vertices)) {
  const std::size_t count = mesh.triangles.size();
  if (count == 0) return;
  frame_ = Frame(bounds_);
  std::vector<LaneBox> items(count);
  parallel_batches(count, [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t t = first; t < end; ++t) {
      const Box box = bounds_of(corners_of(mesh, t));
      const Float3 low = frame_.floats(box.low);
      const Float3 high = frame_.floats(box.high);
      items[t] = {Lanes{low[0], low[1], low[2], std::bit_cast<float>(static_cast<std::uint32_t>(t) | kIndexTag)},
                  Lanes{high[0], high[1], high[2], 0}};
    }
  });

  const std::vector<BvhTask> tasks =
      grow_bvh({range_of(items), 0, 0, 0}, items.data(), std::max<std::size_t>(2048, count / 64), nodes_);
  std::vector<std::vector<Node>> subtrees(tasks.size());
  parallel_for_each(tasks.size(), [&](std::size_t i) { grow_bvh(tasks[i], items.data(), 0, subtrees[i]); });
  std::size_t total = nodes_.size();
  for (const std::vector<Node>& subtree : subtrees) total += subtree.size();
  nodes_.reserve(total);
  prefer_huge_pages(nodes_.data(), total);
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    const auto offset = static_cast<std::uint32_t>(nodes_.size());
    nodes_[tasks[i].parent].children[tasks[i].lane] = {offset};
    for (const Node& node : std::exchange(subtrees[i], {})) {
      for (Child& child : nodes_.emplace_back(node).children) child.code += child.is_leaf() ? 0 : offset;
    }
  }
  for (Node& node : nodes_) {
    for (std::size_t lane = 0; lane < 4; ++lane) {
      node.leaf_numbers[lane] = static_cast<std::uint32_t>(leaves_.size());
      if (node.children[lane].is_leaf()) leaves_.push_back(node.children[lane]);
    }
  }

  triangles_.reserve(count);
  prefer_huge_pages(triangles_.data(), count);
  triangles_.resize(count);
  indices_.resize(count);
  parallel_batches(count, [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t slot = first; slot < end; ++slot) {
      const float tagged = items[slot].low[3];
      indices_[slot] = std::bit_cast<std::uint32_t>(tagged) - kIndexTag;
      triangles_[slot] = corners_of(mesh, indices_[slot]);
    }
  });
  leaf_corners_.reserve(leaves_.size());
  prefer_huge_pages(leaf_corners_.data(), leaves_.size());
  for (const Child leaf : leaves_) {
    LeafCorners& corners = leaf_corners_.emplace_back();
    for (std::uint32_t slot = leaf.first(); slot < leaf.end(); ++slot) {
      for (std::size_t k = 0; k < 3; ++k) {
        const Float3 corner = frame_.floats(triangles_[slot][k]);
        for (std::size_t axis = 0; axis < 3; ++axis) corners.at[k][axis][slot - leaf.first()] = corner[axis];
      }
    }
  }
}

Box TriangleBvh::box_of(const Node& node, std::size_t lane) const {
  const auto corner = [&](std::size_t side) {
    return frame_.world({node.sides[side][0][lane], node.sides[side][1][lane], node.sides[side][2][lane]});
  };
  // One rounding to float32 in the frame, and two in doubles on the way out of it.
  return grown({corner(0), corner(1)}, 0x1p-23 * frame_.radius() + 4 * kRoundoff * max_norm(frame_.origin()));
}

}  // namespace eulerbsp
