#include "geometry/search/nearest.hpp"

#include "base/parallel.hpp"

namespace eulerbsp {

NearestFinder::NearestFinder(const TriangleBvh& bvh)
    : bvh_(bvh), normals_(bvh.triangles().size()), prisms_(bvh.leaves().size()) {
  parallel_batches(prisms_.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t leaf = first; leaf < end; ++leaf) {
      const TriangleBvh::Child run = bvh.leaves()[leaf];
      for (std::uint32_t slot = run.first(); slot < run.end(); ++slot) {
        const Corners& c = bvh.triangles()[slot];
        const Vec3 normal = normals_[slot] = unit_normal(c);
        const auto set = [&](std::size_t plane, const Vec3& unit, const Vec3& through) {
          Lanes* const row = prisms_[leaf].planes[plane];
          for (std::size_t axis = 0; axis < 3; ++axis) row[axis][slot - run.first()] = static_cast<float>(unit[axis]);
          row[3][slot - run.first()] = static_cast<float>(dot(unit, bvh.frame().local(through)));
        };
        if (normal == Vec3{}) continue;
        set(3, normal, c[0]);
        for (std::size_t k = 0; k < 3; ++k) {
          const Vec3 outward = cross(c[(k + 1) % 3] - c[k], normal);
          set(k, outward / length(outward), c[k]);
        }
      }
    }
  });
}

Nearest NearestFinder::find(const Vec3& point, std::uint32_t hint) const {
  Nearest best;
  if (bvh_.empty()) return best;
  const Vec3 local = bvh_.frame().local(point);
  // Further out, squares would overflow float32, and every triangle is looked at.
  const bool is_in_reach = max_norm(local) < 1e15;
  const Float3 floats = to_floats(is_in_reach ? local : Vec3{});
  const Lanes at[3]{in_all_lanes(floats[0]), in_all_lanes(floats[1]), in_all_lanes(floats[2])};
  // A plane's value has terms of at most 2 (1 + |point|) in all, through six float32 roundings. The bound joins two
  // such values and rounds twice more, which stays under 32 roundings of 1 + |point|.
  const double padding = is_in_reach ? 0x1p-19 * (1 + max_norm(local)) : 1e18;
  const double to_frame = 1 / bvh_.frame().radius();

  double least = Box::kInfinity;
  float limit = std::numeric_limits<float>::max();
  const auto measure = [&](std::uint32_t slot) {
    const Vec3 closest = closest_on(slot, point);
    const double square = squared_length(closest - point);
    if (square > least || (square == least && slot > best.slot)) return;
    least = square;
    best = {std::sqrt(square), closest, slot};
    const double reach = std::min(best.distance * to_frame + padding, 1e18);
    limit = static_cast<float>(reach * reach);
  };
  if (hint != kNoIndex) measure(hint);

  struct Entry {
    float key;
    TriangleBvh::Child child;
    std::uint32_t leaf;
  };
  NearFirstStack<Entry> stack;
  stack.push(1, [](std::size_t) { return Entry{0, {0}, 0}; });
  while (!stack.empty()) {
    const Entry entry = stack.pop();
    if (entry.key > limit) continue;
    if (!entry.child.is_leaf()) {
      const TriangleBvh::Node& node = bvh_.nodes()[entry.child.code];
      Lanes squares{};
      for (std::size_t axis = 0; axis < 3; ++axis) {
        const Lanes gap = higher_of(higher_of(node.sides[0][axis] - at[axis], at[axis] - node.sides[1][axis]), Lanes{});
        squares += gap * gap;
      }
      stack.push(lanes_at_most(squares, in_all_lanes(limit)), [&](std::size_t lane) {
        return Entry{squares[lane], node.children[lane], node.leaf_numbers[lane]};
      });
      continue;
    }
    const auto value = [&](std::size_t plane) {
      const Lanes* const row = prisms_[entry.leaf].planes[plane];
      return (row[0] * at[0] + row[1] * at[1]) + (row[2] * at[2] - row[3]);
    };
    const Lanes height = value(3);
    const Lanes aside = higher_of(higher_of(value(0), value(1)), higher_of(value(2), Lanes{}));
    const Lanes squares = height * height + aside * aside;
    const std::uint32_t first = entry.child.first();
    const unsigned used = (1U << (entry.child.end() - first)) - 1;
    for (unsigned mask = lanes_at_most(squares, in_all_lanes(limit)) & used; mask != 0; mask &= mask - 1) {
      const auto lane = static_cast<std::uint32_t>(std::countr_zero(mask));
      if (first + lane != hint && squares[lane] <= limit) measure(first + lane);
    }
  }
  return best;
}

}  // namespace eulerbsp
