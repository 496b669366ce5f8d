#include "bsp/surface/front_windings.hpp"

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

/// A triangle's patch is that of its first regular vertex. One without any has a member of its own, after the vertices.
std::size_t member_for(const Mesh& mesh, const FrontWindings& fronts, std::size_t triangle) {
  for (const std::uint32_t vertex : mesh.triangles[triangle]) {
    if (fronts.is_regular[vertex] != 0) return vertex;
  }
  return mesh.vertices.size() + triangle;
}

/// Untangled triangles have one winding number around a simple fan, and across an edge that has only those two.
DisjointSets patches_of(const Mesh& mesh, const FrontWindings& fronts) {
  DisjointSets patches(mesh.vertices.size() + mesh.triangles.size());
  std::vector<std::vector<std::uint32_t>> sharp_uses(batches_for(mesh.triangles.size()));
  parallel_batches(mesh.triangles.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    for (std::size_t t = first; t < end; ++t) {
      const Triangle& corners = mesh.triangles[t];
      const std::size_t member = member_for(mesh, fronts, t);
      for (std::size_t k = 0; k < 3; ++k) {
        if (fronts.is_regular[corners[k]] == 0) {
          if (fronts.is_regular[corners[(k + 1) % 3]] == 0)
            sharp_uses[batch].push_back(static_cast<std::uint32_t>(3 * t + k));
        } else if (corners[k] != member && fronts.of_triangle[t] != kTangled) {
          patches.join(member, corners[k]);
        }
      }
    }
  });
  std::vector<std::pair<std::uint64_t, std::uint32_t>> uses;
  for (const std::vector<std::uint32_t>& batch : sharp_uses) {
    for (const std::uint32_t use : batch) {
      const auto [low, high] = std::minmax(mesh.triangles[use / 3][use % 3], mesh.triangles[use / 3][(use + 1) % 3]);
      uses.emplace_back(std::uint64_t{low} << 32 | high, use / 3);
    }
  }
  std::ranges::sort(uses);
  for (std::size_t i = 0, end = 0; i < uses.size(); i = end) {
    while (end < uses.size() && uses[end].first == uses[i].first) ++end;
    const std::uint32_t a = uses[i].second;
    const std::uint32_t b = uses[end - 1].second;
    if (end - i == 2 && fronts.of_triangle[a] != kTangled && fronts.of_triangle[b] != kTangled)
      patches.join(member_for(mesh, fronts, a), member_for(mesh, fronts, b));
  }
  return patches;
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

bool touches_itself(const Mesh& mesh) {
  if (is_star_shaped(mesh)) return false;
  std::atomic<bool> found = false;
  static_cast<void>(TriangleIndex(mesh, simple_fans(mesh))
                        .find_pairs([&, contact_of = ContactFinder(mesh)](std::uint32_t a, std::uint32_t b) mutable {
                          if (!found.load(std::memory_order_relaxed) && contact_of(a, b) != Contact::kApart)
                            found = true;
                          return false;
                        }));
  return found;
}

FrontWindings star_windings(const Mesh& mesh) {
  return {std::vector<std::int8_t>(mesh.triangles.size()),
          std::vector<std::uint8_t>(mesh.vertices.size(), is_closed_by_index(mesh) ? 1 : 0)};
}

Patches::Patches(const Mesh& mesh)
    : mesh_(mesh),
      fronts_{std::vector<std::int8_t>(mesh.triangles.size()), simple_fans(mesh)},
      sets_(patches_of(mesh, fronts_)) {
  const std::uint32_t first = sets_.find(member_for(mesh, fronts_, 0));
  for (std::uint32_t v = 0; v < fronts_.is_regular.size() && is_one_; ++v)
    is_one_ = fronts_.is_regular[v] == 0 || sets_.find(v) == first;
  for (std::size_t t = 0; t < mesh.triangles.size() && is_one_; ++t) {
    const std::size_t member = member_for(mesh, fronts_, t);
    is_one_ = member < mesh.vertices.size() || sets_.find(member) == first;
  }
}

FrontWindings Patches::front_windings() && {
  const Mesh& mesh = mesh_;
  FrontWindings result = std::move(fronts_);
  std::vector<std::int8_t>& fronts = result.of_triangle;
  const TriangleIndex index(mesh, result.is_regular);
  const auto flag = [&](std::uint32_t t) { return std::atomic_ref(fronts[t]); };
  static_cast<void>(index.find_pairs([&, contact_of = ContactFinder(mesh)](std::uint32_t a, std::uint32_t b) mutable {
    const bool is_known = flag(a).load(std::memory_order_relaxed) != 0 && flag(b).load(std::memory_order_relaxed) != 0;
    if (is_known || contact_of(a, b) == Contact::kApart) return false;
    for (const std::uint32_t t : {a, b}) flag(t).store(kTangled, std::memory_order_relaxed);
    return false;
  }));

  if (std::ranges::find(fronts, kTangled) != fronts.end()) {
    sets_ = patches_of(mesh, result);
  } else if (is_one_) {
    std::ranges::fill(fronts, winding_in_front(mesh, index, 0));
    return result;
  }
  constexpr std::int8_t kUnknown = 127;
  std::vector<std::int8_t> of_patch(mesh.vertices.size() + fronts.size(), kUnknown);
  parallel_batches(fronts.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (auto t = static_cast<std::uint32_t>(first); t < end; ++t) {
      if (fronts[t] == kTangled) continue;
      // Any triangle of a patch gives the same number, so it does not matter which thread's is asked.
      const std::atomic_ref known(of_patch[sets_.find(member_for(mesh, result, t))]);
      fronts[t] = known.load(std::memory_order_relaxed);
      if (fronts[t] == kUnknown) known.store(fronts[t] = winding_in_front(mesh, index, t), std::memory_order_relaxed);
    }
  });
  return result;
}

}  // namespace eulerbsp
