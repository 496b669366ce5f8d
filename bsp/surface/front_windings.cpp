#include "bsp/surface/front_windings.hpp"

#include "base/disjoint_sets.hpp"
#include "geometry/exact/contact.hpp"
#include "geometry/exact/view.hpp"
#include "geometry/simple_fans.hpp"
#include "geometry/triangle_index.hpp"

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
  for (const std::uint32_t other : index.near(ray)) {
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

FrontWindings star_windings(const Mesh& mesh) {
  return {std::vector<std::int8_t>(mesh.triangles.size()),
          std::vector<std::uint8_t>(mesh.vertices.size(), is_closed_by_index(mesh) ? 1 : 0)};
}

FrontWindings front_windings(const Mesh& mesh) {
  FrontWindings result{std::vector<std::int8_t>(mesh.triangles.size()), simple_fans(mesh)};
  std::vector<std::int8_t>& fronts = result.of_triangle;
  const TriangleIndex index(mesh, result.is_regular);
  const auto flag = [&](std::uint32_t t) { return std::atomic_ref(fronts[t]); };
  static_cast<void>(index.find_pairs([&](std::uint32_t a, std::uint32_t b) {
    const bool is_known = flag(a).load(std::memory_order_relaxed) != 0 && flag(b).load(std::memory_order_relaxed) != 0;
    if (is_known || contact_of(mesh, a, b) == Contact::kApart) return false;
    for (const std::uint32_t t : {a, b}) flag(t).store(kTangled, std::memory_order_relaxed);
    return false;
  }));

  // Untangled triangles around a simple fan have one winding number, so one ray serves a whole patch.
  DisjointSets patches(mesh.vertices.size());
  Buffer<std::uint32_t> patch_of(fronts.size());
  parallel_batches(fronts.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t t = first; t < end; ++t) {
      patch_of[t] = kNoIndex;
      for (const std::uint32_t vertex : mesh.triangles[t]) {
        if (fronts[t] == kTangled || result.is_regular[vertex] == 0) continue;
        if (patch_of[t] != kNoIndex) patches.join(patch_of[t], vertex);
        patch_of[t] = vertex;
      }
    }
  });
  constexpr std::int8_t kUnknown = 127;
  std::vector<std::int8_t> of_patch(mesh.vertices.size(), kUnknown);
  parallel_batches(fronts.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (auto t = static_cast<std::uint32_t>(first); t < end; ++t) {
      if (fronts[t] == kTangled) continue;
      std::int8_t alone = kUnknown;
      // Any triangle of a patch gives the same number, so it does not matter which thread's is asked.
      const std::atomic_ref known(patch_of[t] == kNoIndex ? alone : of_patch[patches.find(patch_of[t])]);
      fronts[t] = known.load(std::memory_order_relaxed);
      if (fronts[t] == kUnknown) known.store(fronts[t] = winding_in_front(mesh, index, t), std::memory_order_relaxed);
    }
  });
  return result;
}

}  // namespace eulerbsp
