#include "apps/viewer/detail.hpp"

#include "apps/viewer/page.hpp"
#include "geometry/convex/rough_shape.hpp"

namespace eulerbsp::cli {
namespace {

struct ShownCell {
  RoughShape shape;
  Link link;
  std::uint32_t level;
  double size = 0;  ///< On the screen. Zero if it is out of view.
};

double apparent_size(const RoughShape& shape, const Camera& camera) {
  const auto corners = shape.corners();
  Vec3 middle;
  for (const Vec3& corner : corners) middle += corner / static_cast<double>(corners.size());
  Box seen;
  for (const Vec3& corner : corners) {
    const Vec3 p = camera.turn * (corner + camera.explode * middle) + camera.shift;
    const double depth = std::max(-p.z, 1e-6);
    seen.include(Vec3{camera.lens[0] * p.x / depth, camera.lens[1] * p.y / depth, 0});
  }
  // A little beyond the edges, so that a small move uncovers nothing coarse.
  constexpr double kEdge = 1.1;
  return seen.low.x < kEdge && seen.low.y < kEdge && seen.high.x > -kEdge && seen.high.y > -kEdge ? length(seen.size())
                                                                                                  : 0;
}

}  // namespace

Detail cells_for(const Tree& tree, const Camera& camera, std::uint32_t last_level, std::size_t most_cells) {
  const Box& box = tree.header().box;
  Detail detail;
  std::size_t count = 0;
  std::vector<ShownCell> open;
  const auto show = [&](const ShownCell& cell) {
    const bool is_in = cell.link == Link::to_leaf(CellKind::kIn);
    pack_cell(detail.cells, is_in ? ShownKind::kIn : ShownKind::kFuzzy, cell.level, cell.shape.polyhedron());
    if (!is_in && cell.size > 0) ++detail.fuzzy_in_view;
  };
  const auto add = [&](ShownCell cell) {
    if (cell.link == Link::to_leaf(CellKind::kOut) || cell.shape.corners().empty()) return;
    ++count;
    cell.size = apparent_size(cell.shape, camera);
    if (cell.link.is_leaf() || cell.size == 0 || cell.level >= last_level) return show(cell);
    open.push_back(std::move(cell));
    std::ranges::push_heap(open, {}, &ShownCell::size);
  };
  add({RoughShape({in_unit_ball(box.low, box), in_unit_ball(box.high, box)}), tree.root, 0});
  std::vector<ShownCell> pending;
  while (!open.empty() && count < most_cells) {
    std::ranges::pop_heap(open, {}, &ShownCell::size);
    ++pending.emplace_back(std::move(open.back())).level;
    open.pop_back();
    --count;
    while (!pending.empty()) {
      const ShownCell cell = std::move(pending.back());
      pending.pop_back();
      const Node& node = tree.nodes[cell.link.node()];
      Plane plane = tree.plane_of(node);
      plane.origin = in_unit_ball(plane.origin, box);
      for (const std::size_t side : {kBelow, kAbove}) {
        const Link child = node.child[side];
        if (child == Link::to_leaf(CellKind::kOut)) continue;
        ShownCell part{cell.shape.part(plane, side), child, cell.level};
        if (child.is_leaf() || tree.nodes[child.node()].starts_level) {
          add(std::move(part));
        } else {
          pending.push_back(std::move(part));
        }
      }
    }
  }
  std::ranges::for_each(open, show);
  return detail;
}

}  // namespace eulerbsp::cli
