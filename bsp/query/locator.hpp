// Exact point classification.
#pragma once

#include <atomic>
#include <memory>
#include <span>

#include "base/for_each.hpp"
#include "bsp/query/start_grid.hpp"
#include "bsp/tree/tree.hpp"
#include "geometry/filter/frame.hpp"

namespace eulerbsp {

/// The kinds of cell whose closure holds a point, one bit for each CellKind.
using KindSet = std::uint8_t;
inline constexpr KindSet kind_bit(CellKind kind) { return static_cast<KindSet>(1U << static_cast<unsigned>(kind)); }

/// The exact side of any finite point, however small its coordinates.
int side_of_any_point(const Plane& plane, const Vec3& point);

/// Calls `reach(parent, side, kind)` for each leaf under `node` whose closure holds the point.
template <class Reach>
void for_each_leaf_at(const Forest& tree, std::uint32_t node, const Vec3& point, const Reach& reach) {
  thread_local std::vector<std::uint32_t> pending;
  pending.assign(1, node);
  while (!pending.empty()) {
    const std::uint32_t index = pending.back();
    pending.pop_back();
    const int where = side_of_any_point(tree.plane_of(tree.nodes[index]), point);
    for (const std::size_t side : {kBelow, kAbove}) {
      const Link child = tree.nodes[index].child[side];
      if (where == -sign_of_side(side)) continue;
      if (child.is_leaf()) {
        reach(index, side, child.kind());
      } else {
        pending.push_back(child.node());
      }
    }
  }
}

/// A float32 copy of a tree that decides nearly all points, in front of the exact code.
class Locator {
 public:
  /// The tree must outlive this.
  Locator(const Tree& tree, ForEach for_each);

  /// Points outside the root box, and points that are not numbers, are OUT.
  void locate(std::span<const Vec3> points, std::span<KindSet> kinds) const;

 private:
  void copy_nodes(std::size_t first, std::size_t end);
  [[nodiscard]] KindSet exact_kinds(Link from, const Vec3& point) const;
  /// Null until the points so far have cost about as much as making it does.
  [[nodiscard]] const StartGrid* grid_after(std::size_t points) const;
  void locate_batch(std::span<const Vec3> points, std::span<KindSet> kinds, QueryBatch& batch) const;

  const Tree& tree_;
  Frame frame_;
  std::unique_ptr<QueryNode[]> nodes_;
  mutable std::atomic<std::size_t> located_ = 0;
  mutable std::optional<StartGrid> grid_;
  mutable std::atomic<bool> has_grid_ = false;
};

}  // namespace eulerbsp
