#include <fmt/core.h>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "bsp/walk/ray_walk.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/search/query_order.hpp"
#include "geometry/search/rays.hpp"
#include "solid/queries/indexed_surface.hpp"
#include "solid/queries/walked.hpp"

namespace eulerbsp {
namespace {

void check_rays(std::span<const Ray> rays) {
  if (rays.size() >= kNoIndex) throw InputError("one call takes at most 2^32 - 2 rays");
  for (std::size_t i = 0; i < rays.size(); ++i) {
    const auto& [origin, direction] = rays[i];
    if (!in_range(origin)) throw InputError(fmt::format("the origin of ray {} {}", i, range_fault(origin)));
    if (!in_range(direction)) throw InputError(fmt::format("the direction of ray {} {}", i, range_fault(direction)));
    if (max_norm(direction) < std::numeric_limits<double>::min())
      throw InputError(fmt::format("the direction of ray {} is zero", i));
  }
}

/// Scaling by a power of two leaves the direction exactly as it was given.
Line line_of(const Ray& ray) {
  constexpr std::uint64_t kExponent = 0x7ffULL << 52;
  const auto power = std::bit_cast<double>(std::bit_cast<std::uint64_t>(max_norm(ray.direction)) & kExponent);
  return {flush_tiny(ray.origin), flush_tiny((0.5 / power) * ray.direction)};
}

/// Calls `cast(batch, index, line, bvh)` for each ray.
template <class Cast>
void for_each_ray(const Solid& solid, std::span<const Ray> rays, const Progress& progress, const Cast& cast) {
  const TriangleBvh& bvh = surface_for_query(solid, progress).bvh();
  ProgressCounter counter(progress, rays.size(), kShareOfSurface);
  // Sorting costs more than it saves while the hierarchy fits the last cache.
  constexpr std::size_t kWorthSorting = 300'000;
  const std::vector<std::uint32_t> order = ray_order(
      bvh.triangles().size() < kWorthSorting ? 0 : rays.size(),
      [&](std::size_t i) {
        return std::array{rays[i].origin, rays[i].direction};
      },
      bvh.bounds());
  parallel_batches(rays.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    constexpr std::size_t kAhead = 8;
    for (std::size_t i = first; i < end && order.empty(); ++i) cast(batch, i, line_of(rays[i]), bvh);
    for (std::size_t k = first; k < end && !order.empty(); ++k) {
      const Ray& later = rays[order[std::min(k + kAhead, end - 1)]];
      __builtin_prefetch(&later.origin);
      __builtin_prefetch(&later.direction.z);
      cast(batch, order[k], line_of(rays[order[k]]), bvh);
    }
    counter.add(end - first);
  });
}

}  // namespace

std::vector<double> ray_lengths(const Solid& solid, std::span<const Ray> rays, const Progress& progress) {
  check_rays(rays);
  std::vector<double> lengths(rays.size());
  if (const auto tree = complete_tree_to_walk(solid, rays.size(), SolidState::kCostOfRay)) {
    for_each_question(rays.size(), progress, [&](std::size_t i) {
      const Line line = line_of(rays[i]);
      lengths[i] = first_contact(*tree, line)[1] * length(line.direction());
    });
    return lengths;
  }
  for_each_ray(solid, rays, progress, [&](std::size_t, std::size_t i, const Line& line, const TriangleBvh& bvh) {
    lengths[i] = first_contact(bvh, line).t * length(line.direction());
  });
  return lengths;
}

std::vector<SurfacePoint> ray_hits(const Solid& solid, std::span<const Ray> rays, const Progress& progress) {
  check_rays(rays);
  std::vector<SurfacePoint> hits(rays.size());
  if (const auto tree = tree_with_faces_to_walk(solid, rays.size(), SolidState::kCostOfRay)) {
    for_each_question(rays.size(), progress, [&](std::size_t i) {
      const Line line = line_of(rays[i]);
      const double t = first_contact(*tree, line)[1];
      if (!std::isinf(t))
        name_face(solid, hits[i] = {t * length(line.direction()), line.origin() + t * line.direction()});
    });
    return hits;
  }
  const IndexedSurface& surface = surface_for_query(solid, progress);
  for_each_ray(solid, rays, progress, [&](std::size_t, std::size_t i, const Line& line, const TriangleBvh& bvh) {
    const auto [t, slot] = first_contact(bvh, line);
    if (slot == kNoIndex) return;
    hits[i] = {t * length(line.direction()), line.origin() + t * line.direction(),
               unit_normal(bvh.triangles()[slot]) + Vec3{}, surface.source(bvh, slot)};
  });
  return hits;
}

std::vector<Bounds> ray_bounds(const Solid& solid, std::span<const Ray> rays, const Progress& progress) {
  check_rays(rays);
  const RootedTree tree = SolidState::of(solid).any_tree();
  std::vector<Bounds> bounds(rays.size());
  for_each_question(rays.size(), progress, [&](std::size_t i) {
    const Line line = line_of(rays[i]);
    const auto [lower, upper] = first_contact(tree, line);
    // One rounding is in t, three in the direction's length and one in their product.
    const double unit = length(line.direction());
    bounds[i] = {lower * unit * (1 - 8 * kRoundoff), upper * unit * (1 + 8 * kRoundoff)};
  });
  return bounds;
}

std::vector<RayInterval> ray_intervals(const Solid& solid, std::span<const Ray> rays, const Progress& progress) {
  check_rays(rays);
  const std::optional<RootedTree> tree = complete_tree_to_walk(solid, rays.size(), 2 * SolidState::kCostOfRay);
  std::vector<std::vector<RayInterval>> batches(tree ? rays.size() : batches_for(rays.size()));
  const auto cast = [&](std::size_t batch, std::size_t i, const Line& line, const auto& searched) {
    const double unit = length(line.direction());
    for (const auto& [from, to] : material_spans(searched, line)) batches[batch].push_back({i, from * unit, to * unit});
  };
  if (tree) for_each_question(rays.size(), progress, [&](std::size_t i) { cast(i, i, line_of(rays[i]), *tree); });
  if (!tree) for_each_ray(solid, rays, progress, cast);
  std::vector<RayInterval> all;
  for (const auto& batch : batches) all.insert(all.end(), batch.begin(), batch.end());
  std::ranges::stable_sort(all, {}, &RayInterval::ray);
  return all;
}

}  // namespace eulerbsp
