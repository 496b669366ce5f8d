#include "bsp/query/locator.hpp"

#include "base/huge_pages.hpp"

namespace eulerbsp {

int side_of_any_point(const Plane& plane, const Vec3& point) {
  if (flush_tiny(point) == point) return plane.side(point);
  const Estimate near = plane.estimate(flush_tiny(point), kSmallestCoordinate);
  if (!near.has_certain_sign()) return plane.unfiltered_side(point);
  EULERBSP_CHECK(sign_of(near.value) == plane.unfiltered_side(point));
  return sign_of(near.value);
}

Locator::Locator(const Tree& tree, ForEach for_each) : tree_(tree), frame_(tree.header().box) {
  if (tree.nodes.empty() || tree.nodes.size() > kMostQueryNodes) return;
  nodes_ = std::make_unique_for_overwrite<QueryNode[]>(tree.nodes.size());
  prefer_huge_pages(nodes_.get(), tree.nodes.size());
  constexpr std::size_t kRun = 1 << 14;
  for_each((tree.nodes.size() + kRun - 1) / kRun,
           [&](std::size_t run) { copy_nodes(run * kRun, std::min((run + 1) * kRun, tree.nodes.size())); });
}

void Locator::copy_nodes(std::size_t first, std::size_t end) {
  // A triangle's plane serves about two nodes, and those are close together.
  struct Known {
    std::uint32_t triple = kNoIndex;
    FloatPlane plane{};
  };
  std::array<Known, 256> recent;
  const Frame frame = frame_;
  for (std::size_t i = first; i < end; ++i) {
    const Node node = tree_.nodes[i];
    Known& known = recent[node.plane % recent.size()];
    if (!node.through_points) {
      nodes_[i].plane = frame.floats(tree_.plane_of(node));
    } else if (known.triple == node.plane) {
      nodes_[i].plane = known.plane;
    } else {
      known.triple = node.plane;
      nodes_[i].plane = known.plane = frame.floats(Plane::through(corners_of(tree_.triples, node.plane)));
    }
    nodes_[i].child = {node.child[kBelow].code(), node.child[kAbove].code()};
  }
}

void Locator::locate(std::span<const Vec3> points, std::span<KindSet> kinds) const {
  QueryBatch batch;
  for (std::size_t first = 0; first < points.size(); first += QueryBatch::kSize) {
    const std::size_t count = std::min(QueryBatch::kSize, points.size() - first);
    locate_batch(points.subspan(first, count), kinds.subspan(first, count), batch);
  }
}

KindSet Locator::exact_kinds(Link from, const Vec3& point) const {
  KindSet kinds = 0;
  for_each_leaf_at(tree_, from.node(), point,
                   [&](std::uint32_t, std::size_t, CellKind kind) { kinds |= kind_bit(kind); });
  return kinds;
}

const StartGrid* Locator::grid_after(std::size_t points) const {
  constexpr unsigned kMostHalvings = 18;
  if (has_grid_.load(std::memory_order_acquire)) return &*grid_;
  if (!nodes_) return nullptr;
  const unsigned halvings = std::min(kMostHalvings, static_cast<unsigned>(std::bit_width(tree_.nodes.size())) + 3);
  const std::size_t enough = std::size_t{1} << halvings;
  // One thread passes the mark, and the others go on without the grid meanwhile.
  if (const std::size_t before = located_.fetch_add(points); before >= enough || before + points < enough)
    return nullptr;
  const Box& box = tree_.header().box;
  grid_.emplace(nodes_.get(), Box{frame_.local(box.low), frame_.local(box.high)}, halvings);
  has_grid_.store(true, std::memory_order_release);
  return &*grid_;
}

void Locator::locate_batch(std::span<const Vec3> points, std::span<KindSet> kinds, QueryBatch& batch) const {
  const StartGrid* const grid = grid_after(points.size());
  std::size_t count = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    kinds[i] = kind_bit(CellKind::kOut);
    if (!strictly_inside(tree_.header().box, points[i])) continue;
    const Float3 local = frame_.floats(points[i]);
    for (std::size_t axis = 0; axis < 3; ++axis) batch.position[axis][count] = local[axis];
    const Link start = grid != nullptr ? Link::from_code(grid->start_for(local)) : tree_.root;
    batch.link[count] = start.code();
    batch.index[count] = static_cast<std::int32_t>(i);
    // Without a branch. What it stores for a node is replaced below.
    kinds[i] = kind_bit(Link::from_code(std::min(start.code(), -1)).kind());
    count += static_cast<std::size_t>(!start.is_leaf());
  }
  batch.count = count;
  if (nodes_) descend(nodes_.get(), batch);

  for (std::size_t k = 0; k < count; ++k) {
    const Link link = Link::from_code(batch.link[k]);
    const auto i = static_cast<std::size_t>(batch.index[k]);
    kinds[i] = link.is_leaf() ? kind_bit(link.kind()) : exact_kinds(link, points[i]);
  }
  for (std::size_t i = 0; i < points.size(); ++i) {
    EULERBSP_CHECK(tree_.root.is_leaf() || !strictly_inside(tree_.header().box, points[i]) ||
                   kinds[i] == exact_kinds(tree_.root, points[i]));
  }
}

}  // namespace eulerbsp
