#include "bsp/query/cell_walk.hpp"

#include <fmt/core.h>

namespace eulerbsp {
namespace {

using Shape = Polytope<std::uint32_t>;

constexpr std::uint32_t kPartNodes = 8192;
constexpr std::size_t kNoTurn = ~std::size_t{0};

/// Splits cells on the way down the tree. Planes and points are stacks that are cut back on the way up.
class Clipper {
 public:
  struct Mark {
    std::size_t planes;
    std::size_t points;
  };

  explicit Clipper(const Header& header) {
    // The area gives the size of the parts, where the box would give that of the gaps between them.
    const double size = max_norm(header.box.size());
    tolerance_ = 0x1p-40 * (header.area > 0 ? std::min(size, std::sqrt(header.area)) : size);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      planes_.push_back(Plane::from_normal(header.box.low, kIdentity[axis]));
      planes_.push_back(Plane::from_normal(header.box.high, kIdentity[axis]));
    }
    for (std::uint32_t corner = 0; corner < 8; ++corner) points_.push_back({box_corner(header.box, corner), {}, 0, {}});
  }

  [[nodiscard]] std::span<const CellPoint> points() const { return points_; }
  [[nodiscard]] Mark mark() const { return {planes_.size(), points_.size()}; }
  void rewind(const Mark& mark) {
    planes_.resize(mark.planes);
    points_.resize(mark.points);
  }

  /// Prepares for `part`. False if the plane does not pass through the cell's interior.
  bool classify(const Shape& cell, const Plane& plane) {
    planes_.push_back(plane);
    crossings_.clear();
    const auto vertices = cell.vertices();
    heights_.resize(vertices.size());
    sides_.resize(vertices.size());
    bool below = false;
    bool above = false;
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      const CellPoint& point = points_[vertices[i].point];
      const Estimate height = point.height_over(plane);
      heights_[i] = std::abs(height.value);
      sides_[i] = height.has_certain_sign() ? sign_of(height.value) : undecided_side(vertices, i);
      below |= sides_[i] < 0;
      above |= sides_[i] > 0;
    }
    return below && above;
  }

  /// Vertices on the plane are dropped and come back as crossings, which keeps their number down.
  void part(const Shape& cell, std::size_t side, Shape& result) {
    const auto face = static_cast<std::uint32_t>(planes_.size() - 1);
    const auto vertices = cell.vertices();
    result.assign_part(
        cell, [&](std::uint32_t i) { return sides_[i] == sign_of_side(side); }, face,
        [&](std::uint32_t kept, std::uint32_t dropped, std::uint32_t left, std::uint32_t right) {
          if (sides_[dropped] == 0) return vertices[dropped].point;
          const double span = heights_[kept] + heights_[dropped];
          return crossing(vertices[kept].point, vertices[dropped].point, span > 0 ? heights_[kept] / span : 0,
                          {left, right, face});
        });
  }

 private:
  struct Crossing {
    std::pair<std::uint32_t, std::uint32_t> ends;
    std::uint32_t point;
  };

  int undecided_side(std::span<const Shape::Vertex> vertices, std::size_t index) {
    for (std::size_t i = 0; i < index; ++i) {
      if (vertices[i].point == vertices[index].point) return sides_[i];
    }
    return close_side(points_[vertices[index].point], planes_.back(), planes_);
  }

  /// Both parts, and edges that coincide, share one point.
  std::uint32_t crossing(std::uint32_t from, std::uint32_t to, double share,
                         const std::array<std::uint32_t, 3>& faces) {
    const std::pair<std::uint32_t, std::uint32_t> ends = std::minmax(from, to);
    for (const Crossing& known : crossings_) {
      if (known.ends == ends) return known.point;
    }
    const Vec3 guess = points_[from].rounded + share * points_[to].offset_from(points_[from]);
    points_.push_back(intersect(planes_, faces, guess, tolerance_));
    crossings_.push_back({ends, static_cast<std::uint32_t>(points_.size() - 1)});
    return crossings_.back().point;
  }

  double tolerance_;
  std::vector<Plane> planes_;
  std::vector<CellPoint> points_;
  std::vector<double> heights_;
  std::vector<int> sides_;
  std::vector<Crossing> crossings_;
};

struct Pending {
  Link link;
  std::uint32_t level = 0;
  Clipper::Mark mark{};
  Shape shape;
};

}  // namespace

double CellShape::volume() const {
  double sum = 0;
  for_each_tetrahedron([&](const Vec3& a, const Vec3& b, const Vec3& c) { sum += dot(a, cross(b - a, c - a)); });
  return sum / 6;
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

void CellWalk::walk(std::size_t part, const std::function<void(const CellVisit&)>& visit) const {
  Clipper clipper(tree_.header());
  Pending here{parts_[part].root, 0, {}, Shape::box([](std::uint32_t corner) { return corner; })};
  const auto classify = [&](std::uint32_t node) {
    if (!clipper.classify(here.shape, tree_.plane_of(tree_.nodes[node]))) {
      throw InputError(fmt::format("the model is invalid: the plane of node {} misses its cell", node));
    }
    here.level += tree_.nodes[node].starts_level;
  };

  std::vector<Turn> turns;
  for (std::size_t i = parts_[part].last_turn; i != kNoTurn; i = trail_[i].previous) turns.push_back(trail_[i].turn);
  for (std::size_t i = turns.size(); i-- > 0;) {
    classify(turns[i].node);
    Shape inner;
    clipper.part(here.shape, turns[i].side, inner);
    here.shape = std::move(inner);
  }

  // Entries above `count` are kept for their storage.
  std::vector<Pending> stack;
  std::size_t count = 0;
  for (;;) {
    const CellShape shape(here.shape, clipper.points());
    const Node* const node = here.link.is_leaf() ? nullptr : &tree_.nodes[here.link.node()];
    const bool stops = node == nullptr || (node->starts_level && here.level == last_level_);
    if (node == nullptr && here.link.kind() != CellKind::kOut) visit({here.link.kind(), here.level, false, shape});
    if (node != nullptr && node->starts_level) visit({CellKind::kFuzzy, here.level, !stops, shape});
    if (!stops) {
      classify(here.link.node());
      for (const std::size_t side : {kAbove, kBelow}) {
        const Link child = node->child[side];
        if (child.is_leaf() ? child.kind() == CellKind::kOut : starts_part_[child.node()]) continue;
        if (count == stack.size()) stack.emplace_back();
        Pending& next = stack[count++];
        clipper.part(here.shape, side, next.shape);
        next.link = child;
        next.level = here.level;
        next.mark = clipper.mark();
      }
    }
    if (count == 0) return;
    std::swap(here, stack[--count]);
    clipper.rewind(here.mark);
  }
}

}  // namespace eulerbsp
