#include "bsp/operand/self_contact.hpp"

#include <numeric>
#include <optional>
#include "geometry/exact/contact.hpp"
#include "geometry/exact/view.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/patches.hpp"
#include "geometry/meshes/simple_fans.hpp"

namespace eulerbsp {

namespace {

/// By a ray along an axis, from the point c0 + e (c1 - c0) + e^2 (c2 - c0). That is on no edge, seen along the axis.
std::int8_t winding_in_front(const Mesh& mesh, const TriangleIndex& index, std::uint32_t triangle) {
  const Corners own = corners_of(mesh, triangle);
  const Vec3 normal = Plane::through(own).normal;
  const View view = View::of(normal);
  const auto first_sign = [&](const auto& sign_at) {
    int sign = 0;
    for (std::size_t k = 0; k < 3 && sign == 0; ++k) sign = sign_at(own[k]);
    return sign;
  };
  Box ray{own[0], own[0]};
  (normal[view.up()] > 0 ? ray.high : ray.low)[view.up()] = normal[view.up()] * Box::kInfinity;
  int winding = 0;
  std::vector<std::uint32_t> near;
  index.add_near(ray, near);
  for (const std::uint32_t other : near) {
    const Corners c = corners_of(mesh, other);
    const auto side_of_edge = [&](std::size_t k) {
      return first_sign([&](const Vec3& p) { return turn(view, c[k], c[(k + 1) % 3], p); });
    };
    const int facing = other == triangle ? 0 : side_of_edge(0);
    if (facing == 0 || side_of_edge(1) != facing || side_of_edge(2) != facing) continue;
    const Plane plane = Plane::through(c);
    if (first_sign([&](const Vec3& p) { return plane.side(p); }) == -facing) winding += facing;
  }
  return std::abs(winding) < 127 ? static_cast<std::int8_t>(winding) : kTangled;
}

FrontWindings star_windings(const Mesh& mesh, bool is_known_closed) {
  return {std::vector<std::int8_t>(mesh.triangles.size()),
          std::vector<std::uint8_t>(mesh.vertices.size(), is_known_closed || is_closed_by_index(mesh) ? 1 : 0)};
}

/// `is_regular` is of `simple_fans`, and the index must have been made with it.
FrontWindings front_windings(const Mesh& mesh, std::vector<std::uint8_t> is_regular, const TriangleIndex& index,
                             bool is_one_patch) {
  FrontWindings result{std::vector<std::int8_t>(mesh.triangles.size()), std::move(is_regular)};
  std::vector<std::int8_t>& fronts = result.of_triangle;
  const auto flag = [&](std::uint32_t t) { return std::atomic_ref(fronts[t]); };
  const auto is_known = [&](const TrianglePair& pair) {
    return flag(pair[0]).load(std::memory_order_relaxed) != 0 && flag(pair[1]).load(std::memory_order_relaxed) != 0;
  };
  std::atomic<bool> has_tangle = false;
  index.find_pairs([&](std::vector<TrianglePair>& pairs) {
    // In a sum nearly all pairs are soon known, and in a clean mesh none is.
    if (has_tangle.load(std::memory_order_relaxed)) std::erase_if(pairs, is_known);
    drop_separated_pairs(mesh, pairs);
    for (const TrianglePair& pair : pairs) {
      if (is_known(pair) || contact_of(mesh, pair[0], pair[1]) == Contact::kApart) continue;
      for (const std::uint32_t t : pair) flag(t).store(kTangled, std::memory_order_relaxed);
      has_tangle.store(true, std::memory_order_relaxed);
    }
    pairs.clear();
  });
  if (is_one_patch && std::ranges::find(fronts, kTangled) == fronts.end()) {
    std::ranges::fill(fronts, winding_in_front(mesh, index, 0));
    return result;
  }

  // Untangled triangles have one winding number around a simple fan, and across an edge that has only those two.
  Patches patches(mesh, result.is_regular, fronts);
  constexpr std::int8_t kUnknown = 127;
  std::vector<std::int8_t> of_patch(mesh.vertices.size() + fronts.size(), kUnknown);
  parallel_batches(fronts.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (auto t = static_cast<std::uint32_t>(first); t < end; ++t) {
      if (fronts[t] == kTangled) continue;
      // Any triangle of a patch gives the same number, so it does not matter which thread's is asked.
      const std::atomic_ref known(of_patch[patches.of(t)]);
      fronts[t] = known.load(std::memory_order_relaxed);
      if (fronts[t] == kUnknown) known.store(fronts[t] = winding_in_front(mesh, index, t), std::memory_order_relaxed);
    }
  });
  return result;
}

/// Empty unless each shell is closed, and has winding numbers 0 and 1 alone.
std::optional<SelfContact> shell_by_shell(const Mesh& mesh) {
  SelfContact result{{}, connected_triangles(mesh)};
  const std::size_t count = result.shells.size();
  if (count < 2) return std::nullopt;
  result.fronts = {std::vector<std::int8_t>(mesh.triangles.size()), std::vector<std::uint8_t>(mesh.vertices.size())};
  std::vector<Box> boxes(count);
  // The small ones come first, as they are the cheapest to fail with.
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return result.shells[i].size(); });
  std::atomic<bool> are_simple = true;
  parallel_for_each(count, [&](std::size_t place) {
    if (!are_simple) return;
    const std::vector<std::uint32_t>& triangles = result.shells[order[place]];
    const Mesh shell = extract(mesh, triangles);
    boxes[order[place]] = bounds_of(shell.vertices);
    if (!is_closed_by_index(shell)) {
      are_simple = false;
      return;
    }
    const FrontWindings own = [&] {
      if (is_star_shaped(shell)) return star_windings(shell, true);
      const std::vector<std::uint8_t> is_regular = fans_of_closed(shell).are_simple;
      return front_windings(shell, is_regular, TriangleIndex(shell, is_regular), false);
    }();
    if (std::ranges::any_of(own.of_triangle, [](std::int8_t winding) { return winding != 0; })) are_simple = false;
    for (std::size_t i = 0; i < 3 * triangles.size(); ++i)
      result.fronts.is_regular[mesh.triangles[triangles[i / 3]][i % 3]] = own.is_regular[shell.triangles[i / 3][i % 3]];
  });
  if (!are_simple) return std::nullopt;
  if (!any_overlap(boxes)) result.shells.clear();
  return result;
}

}  // namespace

bool is_star_shaped(const Mesh& mesh) {
  if (mesh.triangles.empty()) return true;
  Vec3 centre;
  for (const Vec3& vertex : mesh.vertices) centre += vertex;
  centre = flush_tiny(centre / static_cast<double>(mesh.vertices.size()));
  const Corners first = corners_of(mesh, 0);
  const Vec3 ahead = flush_tiny(0.23 * first[0] + 0.31 * first[1] + 0.46 * first[2]);
  // With all cones positive, every direction is in equally many. So it is enough to count those that may hold one.
  std::atomic<std::size_t> cones = 0;
  parallel_batches(mesh.triangles.size(), [&](std::size_t, std::size_t start, std::size_t end) {
    for (std::size_t t = start; t < end && cones.load(std::memory_order_relaxed) < 2; ++t) {
      const Corners c = corners_of(mesh, t);
      const Plane wall = Plane::through(centre, c[0], c[1]);
      const Estimate cone = wall.estimate(c[2]);
      const auto may_be_above = [&](const Plane& plane) {
        const Estimate height = plane.estimate(ahead);
        return height.value >= -height.error;
      };
      if (cone.value <= cone.error) {
        cones += 2;
      } else if (may_be_above(wall) && may_be_above(Plane::through(centre, c[1], c[2])) &&
                 may_be_above(Plane::through(centre, c[2], c[0]))) {
        ++cones;
      }
    }
  });
  return cones == 1;
}

SelfContact find_self_contact(const Mesh& mesh, const PlainShell& plain, const IndexSource& index) {
  if (is_star_shaped(mesh)) return {star_windings(mesh, plain != nullptr)};
  if (plain) return {front_windings(mesh, *plain, index(*plain), true)};
  const std::vector<std::uint8_t> is_regular = simple_fans(mesh);
  const bool is_one = Patches(mesh, is_regular).is_one();
  if (std::optional<SelfContact> shells = is_one ? std::nullopt : shell_by_shell(mesh)) return std::move(*shells);
  return {front_windings(mesh, is_regular, index(is_regular), is_one)};
}

}  // namespace eulerbsp
