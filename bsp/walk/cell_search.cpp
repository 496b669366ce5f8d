#include "bsp/walk/cell_search.hpp"

#include "base/interruption.hpp"
#include "geometry/search/closest_points.hpp"

namespace eulerbsp {
namespace {

struct SearchedCell {
  Subtree tree;
  Clipper::Shape shape;
  Clipper::Checkpoint checkpoint{};
  double bound = -Box::kInfinity;
};

bool may_have(const Subtree& tree, KindSet kinds) { return !tree.is_decided() || (kinds & kind_bit(tree.kind())) != 0; }

/// Branch and bound, with the more promising half first. `bound_of(clipper, shape, side)` is at most the value of any
/// point of a half of the clipper's last plane. `measure(clipper, shape)` may lower `best` for a wanted leaf.
template <class Bound, class Measure>
void minimise(const RootedTree& tree, KindSet kinds, const double& best, const Bound& bound_of,
              const Measure& measure) {
  Clipper clipper(tree.box, corner_tolerance(tree));
  std::vector<SearchedCell> pending;
  pending.push_back({tree.root, Clipper::root_shape(), clipper.checkpoint()});
  while (!pending.empty()) {
    SearchedCell here = std::move(pending.back());
    pending.pop_back();
    // Cells that could gain no more than a rounding are passed over, or all of a flat face would be looked at.
    if (here.bound >= best - clipper.tolerance() / 8) continue;
    InterruptionScope::check();
    clipper.rewind(here.checkpoint);
    here.tree.resolve();
    if (here.tree.is_leaf()) {
      if ((kinds & kind_bit(here.tree.kind())) != 0) measure(clipper, here.shape);
      continue;
    }
    const int where = clipper.classify(here.shape, here.tree.plane());
    const std::size_t first = pending.size();
    for (const std::size_t side : {kBelow, kAbove}) {
      SearchedCell half{here.tree.child(side), {}};
      if (where == -sign_of_side(side) || !may_have(half.tree, kinds)) continue;
      clipper.part(here.shape, side, half.shape);
      half.bound = std::max(here.bound, bound_of(clipper, half.shape, side));
      pending.push_back(std::move(half));
    }
    for (std::size_t i = first; i < pending.size(); ++i) pending[i].checkpoint = clipper.checkpoint();
    if (pending.size() == first + 2 && pending[first].bound < pending.back().bound)
      std::swap(pending[first], pending.back());
  }
}

/// At most the distance to a cell. Each of Gilbert's steps toward the nearest point gives a plane that has the whole
/// cell beyond it.
double least_distance(std::span<const CellPoint> points, const Clipper::Shape& shape, const Vec3& point) {
  constexpr int kSteps = 5;
  const auto offset_of = [&](const Clipper::Shape::Vertex& vertex) { return points[vertex.point].rounded - point; };
  const auto least = [&](const auto& key) {
    Vec3 found;
    double lowest = Box::kInfinity;
    for (const Clipper::Shape::Vertex& vertex : shape.vertices()) {
      const Vec3 offset = offset_of(vertex);
      if (key(offset) >= lowest) continue;
      lowest = key(offset);
      found = offset;
    }
    return found;
  };
  Vec3 near = least([](const Vec3& offset) { return squared_length(offset); });
  double bound = 0;
  for (int step = 0; step < kSteps && near != Vec3{}; ++step) {
    const Vec3 support = least([&](const Vec3& offset) { return dot(offset, near); });
    bound = std::max(bound, dot(support, near) / length(near));
    if (support == near) break;
    near = closest_on_segment(near, support, {});
  }
  return bound;
}

}  // namespace

Nearest nearest_cell(const RootedTree& tree, KindSet kinds, const Vec3& point) {
  Nearest best;
  const auto offer = [&](const Vec3& candidate) {
    if (length(candidate - point) < best.distance) best = {length(candidate - point), candidate};
  };
  for (std::size_t wall = 0; wall < 6 && (kinds & kind_bit(CellKind::kOut)) != 0; ++wall) {
    Vec3 foot = point;
    foot[wall / 2] = (wall % 2 == 0 ? tree.box.low : tree.box.high)[wall / 2];
    offer(foot);
  }
  const auto bound_of = [&](const Clipper& clipper, const Clipper::Shape& shape, std::size_t side) {
    const Plane& plane = clipper.plane(clipper.last_plane());
    const Estimate height = plane.estimate(point);
    // The normal's length is within 2^-27 of the true one.
    const double beyond = (-sign_of_side(side) * height.value - height.error) / length(plane.normal) * (1 - 0x1p-26);
    return std::max(beyond, least_distance(clipper.points(), shape, point));
  };
  minimise(tree, kinds, best.distance, bound_of, [&](const Clipper& clipper, const Clipper::Shape& shape) {
    shape.for_each_face([&](std::span<const std::uint32_t> loop) {
      const auto at = [&](std::size_t k) { return flush_tiny(clipper.points()[loop[k]].rounded); };
      for (std::size_t k = 2; k < loop.size(); ++k) {
        const Corners corners{at(0), at(k - 1), at(k)};
        offer(closest_on_triangle(corners, unit_normal(corners), point));
      }
    });
  });
  return best;
}

double lowest_along(const RootedTree& tree, KindSet kinds, const Vec3& direction) {
  const auto lowest_of = [&](const Clipper& clipper, const Clipper::Shape& shape, std::size_t /*side*/) {
    double lowest = Box::kInfinity;
    for (const Clipper::Shape::Vertex& vertex : shape.vertices())
      lowest = std::min(lowest, dot(direction, clipper.points()[vertex.point].rounded));
    return lowest;
  };
  double best = Box::kInfinity;
  minimise(tree, kinds, best, lowest_of, [&](const Clipper& clipper, const Clipper::Shape& shape) {
    best = std::min(best, lowest_of(clipper, shape, 0));
  });
  return best;
}

bool for_each_cell(Clipper& clipper, const Clipper::Shape& within, const Subtree& tree, KindSet kinds,
                   const std::function<bool(CellKind, const CellShape&)>& visit, std::size_t most_nodes) {
  const Clipper::Checkpoint start = clipper.checkpoint();
  std::vector<SearchedCell> pending;
  pending.push_back({tree, within, start});
  bool goes_on = true;
  while (goes_on && !pending.empty()) {
    SearchedCell here = std::move(pending.back());
    pending.pop_back();
    clipper.rewind(here.checkpoint);
    int where = 1;
    for (here.tree.resolve(); !here.tree.is_leaf() && (where = clipper.classify(here.shape, here.tree.plane())) != 0;)
      here.tree = here.tree.child(where > 0 ? kAbove : kBelow).resolved();
    if (here.tree.is_leaf()) {
      if ((kinds & kind_bit(here.tree.kind())) != 0) goes_on = visit(here.tree.kind(), {here.shape, clipper.points()});
      continue;
    }
    InterruptionScope::check();
    goes_on = most_nodes-- > 0;
    // A leaf goes first, as it may end the search.
    const std::size_t later = here.tree.child(kAbove).is_decided() ? kBelow : kAbove;
    for (const std::size_t side : {later, 1 - later}) {
      SearchedCell half{here.tree.child(side), {}};
      if (!may_have(half.tree, kinds)) continue;
      clipper.part(here.shape, side, half.shape);
      half.checkpoint = clipper.checkpoint();
      pending.push_back(std::move(half));
    }
  }
  clipper.rewind(start);
  return goes_on;
}

double volume_within(Clipper& clipper, const Clipper::Shape& within, const Subtree& tree, CellKind kind) {
  if (tree.is_decided()) return tree.kind() == kind ? CellShape(within, clipper.points()).volume() : 0;
  CompensatedSum sum;
  for_each_cell(clipper, within, tree, kind_bit(kind), [&](CellKind, const CellShape& shape) {
    sum.add(shape.volume());
    return true;
  });
  return sum.value();
}

}  // namespace eulerbsp
