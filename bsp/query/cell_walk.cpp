#include "bsp/query/cell_walk.hpp"

#include "bsp/query/clipper.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "inertia/tensor_kernels.hpp"

namespace eulerbsp {
namespace {

using Shape = Clipper::Shape;

constexpr std::uint32_t kPartNodes = 8192;
constexpr std::size_t kNoTurn = ~std::size_t{0};

struct Pending {
  Link link;
  std::uint32_t level = 0;
  Clipper::Checkpoint checkpoint{};
  Shape shape;
  std::uint32_t slot = 0;
};

}  // namespace

double CellShape::volume() const {
  double sum = 0;
  for_each_tetrahedron([&](const Vec3& a, const Vec3& b, const Vec3& c) { sum += dot(a, cross(b - a, c - a)); });
  return sum / 6;
}

Moments CellShape::moments(const Vec3& about) const {
  thread_local Mesh scratch;
  Mesh& cones = scratch;
  cones.vertices.clear();
  cones.triangles.clear();
  for_each_tetrahedron([&](const Vec3& a, const Vec3& b, const Vec3& c) { append_triangle(cones, {a, b, c}); });
  return triangle_moments(cones.vertices, cones.triangles, {}, Measure::kSolid)
      .about((about - apex().rounded) - apex().remainder);
}

Polyhedron CellShape::polyhedron() const {
  Polyhedron result;
  std::vector<std::uint32_t> used;
  std::vector<std::uint32_t> distinct;
  polytope_.for_each_face([&](std::span<const std::uint32_t> loop) {
    distinct.clear();
    for (std::size_t i = 0; i < loop.size(); ++i) {
      if (loop[i] != loop[(i + 1) % loop.size()]) distinct.push_back(loop[i]);
    }
    if (distinct.size() < 3) return;
    for (const std::uint32_t point : distinct) {
      const auto index = static_cast<std::uint32_t>(std::ranges::find(used, point) - used.begin());
      if (index == used.size()) {
        used.push_back(point);
        result.vertices.push_back(points_[point].rounded);
      }
      result.corners.push_back(index);
    }
    result.face_ends.push_back(static_cast<std::uint32_t>(result.corners.size()));
  });
  return result;
}

CellWalk::CellWalk(const Tree& tree, std::uint32_t last_level)
    : tree_(tree), last_level_(last_level), parts_{{tree.root, kNoTurn}}, starts_part_(tree.nodes.size()) {
  std::vector<std::uint32_t> sizes(tree.nodes.size());
  const auto size = [&](Link link) { return link.is_leaf() ? 0 : sizes[link.node()]; };
  for (std::size_t i = sizes.size(); i-- > 0;) {
    sizes[i] = 1 + size(tree.nodes[i].child[kBelow]) + size(tree.nodes[i].child[kAbove]);
  }
  // The first part is the top of the tree, and each of the others a subtree that hangs from it.
  std::vector<std::pair<Part, std::uint32_t>> pending{{parts_[0], 0}};
  while (!pending.empty() && size(tree.root) > kPartNodes) {
    const auto [here, level] = pending.back();
    pending.pop_back();
    const Node& node = tree.nodes[here.root.node()];
    if (size(here.root) <= kPartNodes) {
      starts_part_[here.root.node()] = true;
      parts_.push_back(here);
    } else if (level + node.starts_level <= last_level) {
      for (const std::uint32_t side : {1U, 0U}) {
        if (node.child[side].is_leaf()) continue;
        trail_.push_back({{here.root.node(), side}, here.last_turn});
        pending.push_back({{node.child[side], trail_.size() - 1}, level + node.starts_level});
      }
    }
  }
}

std::vector<std::uint32_t> CellWalk::numbers() const {
  std::vector<std::uint32_t> numbers(2 * tree_.nodes.size() + 1, kNoIndex);
  std::uint32_t next = 0;
  std::vector<std::pair<Link, std::uint32_t>> pending;
  for (const Part& part : parts_) {
    for (pending.emplace_back(part.root, 0); !pending.empty();) {
      const auto [link, slot] = pending.back();
      pending.pop_back();
      if (link == Link::to_leaf(CellKind::kIn)) numbers[slot] = next++;
      if (link.is_leaf()) continue;
      for (const std::size_t side : {kAbove, kBelow}) {
        const Link child = tree_.nodes[link.node()].child[side];
        if (child.is_leaf() || !starts_part_[child.node()]) pending.emplace_back(child, slot_of(link.node(), side));
      }
    }
  }
  return numbers;
}

void CellWalk::walk(std::size_t part, const std::function<void(const CellVisit&)>& visit,
                    const WalkOptions& options) const {
  Clipper clipper(tree_.header());
  Pending here{parts_[part].root, 0, {}, Clipper::root_shape()};
  const auto classify = [&](std::uint32_t node) {
    clipper.classify(here.shape, tree_, node);
    here.level += tree_.nodes[node].starts_level;
  };

  std::vector<Turn> turns;
  for (std::size_t i = parts_[part].last_turn; i != kNoTurn; i = trail_[i].previous) turns.push_back(trail_[i].turn);
  for (std::size_t i = turns.size(); i-- > 0;) {
    classify(turns[i].node);
    Shape inner;
    clipper.part(here.shape, turns[i].side, inner);
    here.shape = std::move(inner);
    here.slot = slot_of(turns[i].node, turns[i].side);
  }

  // Entries above `count` are kept for their storage.
  std::vector<Pending> stack;
  std::size_t count = 0;
  Shape below;
  const auto is_wanted = [&](Link leaf) { return options.visits_out_cells || leaf.kind() != CellKind::kOut; };
  for (;;) {
    const CellShape shape(here.shape, clipper.points());
    const Node* const node = here.link.is_leaf() ? nullptr : &tree_.nodes[here.link.node()];
    const bool stops = node == nullptr || (node->starts_level && here.level == last_level_);
    if (node == nullptr && is_wanted(here.link)) visit({here.link.kind(), here.level, false, shape, here.slot});
    if (node != nullptr && node->starts_level) visit({CellKind::kFuzzy, here.level, !stops, shape, here.slot});
    if (!stops) {
      classify(here.link.node());
      for (const std::size_t side : {kAbove, kBelow}) {
        const Link child = node->child[side];
        if (child.is_leaf() ? !is_wanted(child) : starts_part_[child.node()]) continue;
        if (count == stack.size()) stack.emplace_back();
        Pending& next = stack[count++];
        clipper.part(here.shape, side, next.shape);
        next.link = child;
        next.level = here.level;
        next.checkpoint = clipper.checkpoint();
        next.slot = slot_of(here.link.node(), side);
      }
      if (options.split) {
        clipper.part(here.shape, kBelow, below);
        options.split(clipper, below, here.link.node(), here.level);
      }
    }
    if (count == 0) return;
    std::swap(here, stack[--count]);
    clipper.rewind(here.checkpoint);
  }
}

}  // namespace eulerbsp
