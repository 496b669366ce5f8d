#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "geometry/search/query_order.hpp"
#include "geometry/search/rays.hpp"
#include "solid/queries/walked.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

/// Calls `take(index, nearest)` for each point, with the distance signed. Returns the points that are within rounding
/// of the surface, whose distances are not signed yet.
template <class Take>
std::vector<std::uint32_t> find_nearest(const IndexedSurface& surface, std::span<const Vec3> points, bool is_signed,
                                        ProgressCounter& counter, const Take& take) {
  const NearestFinder& finder = surface.finder();
  const TriangleBvh& bvh = surface.bvh();
  const std::vector<std::uint32_t> order = spatial_order(points);
  std::vector<std::vector<std::uint32_t>> close(batches_for(points.size()));
  parallel_batches(points.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    std::vector<Vec3> gathered(end - first);
    for (std::size_t k = first; k < end; ++k) gathered[k - first] = points[order[k]];
    Nearest last;
    // A ball that the surface does not enter, and on which side it is.
    Vec3 centre;
    double radius = -Box::kInfinity;
    bool is_inside = false;
    for (std::size_t k = first; k < end; ++k) {
      const Vec3& point = gathered[k - first];
      last = finder.find(point, last.slot);
      // The surface is certainly further than this. The distance errs by 4 u of itself, from three differences and the
      // root of their squares, and 2^-40 also covers the lengths and sums that this is compared with.
      const double clear = last.distance * (1 - 0x1p-40) - surface.rounding();
      if (is_signed && clear <= 0) close[batch].push_back(order[k]);
      if (is_signed && clear > 0) {
        if (!(length(point - centre) < radius + clear)) is_inside = surrounds(bvh, point);
        centre = point;
        radius = clear;
        if (is_inside) last.distance = -last.distance;
      }
      take(order[k], last);
    }
    counter.add(end - first);
  });
  std::vector<std::uint32_t> all;
  for (const auto& batch : close) all.insert(all.end(), batch.begin(), batch.end());
  return all;
}

/// Rounding the surface may have moved it past these points, so the tree decides.
template <class DistanceOf>
void sign_exactly(const Solid& solid, std::span<const Vec3> points, std::span<const std::uint32_t> chosen,
                  const DistanceOf& distance_of) {
  if (chosen.empty()) return;
  std::vector<Vec3> close;
  for (const std::uint32_t i : chosen) close.push_back(points[i]);
  const std::vector<Location> locations = solid.locate(close);
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    double& distance = distance_of(chosen[k]);
    const double size = std::max(distance, std::numeric_limits<double>::min());
    distance = locations[k] == Location::kOn ? 0 : (locations[k] == Location::kIn ? -size : size);
  }
}

}  // namespace

std::vector<double> signed_distances(const Solid& solid, std::span<const Vec3> points, const Progress& progress) {
  check_points(points);
  std::vector<double> distances(points.size());
  if (const auto tree = complete_tree_to_walk(solid, points.size(), SolidState::kCostOfDistance)) {
    for_each_question(points.size(), progress,
                      [&](std::size_t i) { distances[i] = signed_nearest(*tree, kInnerSolid, points[i]).distance; });
    return distances;
  }
  const IndexedSurface& surface = surface_for_query(solid, progress);
  ProgressCounter counter(progress, points.size(), kShareOfSurface);
  const auto take = [&](std::uint32_t i, const Nearest& nearest) { distances[i] = nearest.distance; };
  sign_exactly(solid, points, find_nearest(surface, points, true, counter, take),
               [&](std::uint32_t i) -> double& { return distances[i]; });
  return distances;
}

std::vector<SurfacePoint> nearest_points(const Solid& solid, std::span<const Vec3> points, const Progress& progress) {
  check_points(points);
  std::vector<SurfacePoint> found(points.size());
  if (const auto tree = tree_with_faces_to_walk(solid, points.size(), SolidState::kCostOfDistance)) {
    for_each_question(points.size(), progress, [&](std::size_t i) {
      const Nearest nearest = signed_nearest(*tree, kInnerSolid, points[i]);
      name_face(solid, found[i] = {nearest.distance, nearest.point});
    });
    return found;
  }
  const IndexedSurface& surface = surface_for_query(solid, progress);
  const NearestFinder& finder = surface.finder();
  const TriangleBvh& bvh = surface.bvh();
  ProgressCounter counter(progress, points.size(), kShareOfSurface);
  const auto take = [&](std::uint32_t i, const Nearest& nearest) {
    if (nearest.slot != kNoIndex)
      found[i] = {nearest.distance, nearest.point, finder.normal(nearest.slot) + Vec3{},
                  surface.source(bvh, nearest.slot)};
  };
  sign_exactly(solid, points, find_nearest(surface, points, true, counter, take),
               [&](std::uint32_t i) -> double& { return found[i].distance; });
  return found;
}

std::vector<Bounds> distance_bounds(const Solid& solid, std::span<const Vec3> points, const Progress& progress) {
  check_points(points);
  const SolidState& state = SolidState::of(solid);
  std::vector<Bounds> bounds(points.size());
  if (const auto tree = state.tree_to_walk(2 * SolidState::kCostOfDistance * static_cast<double>(points.size()))) {
    for_each_question(points.size(), progress, [&](std::size_t i) {
      // A corner is within the tolerance in each coordinate, and the rest is as for IndexedSurface::rounding.
      const double doubt = 2 * corner_tolerance(*tree) + 0x1p-44 * (tree->magnitude() + max_norm(points[i]));
      const double upper = signed_nearest(*tree, kInnerSolid, points[i]).distance;
      bounds[i] = {(state.is_fuzzy() ? signed_nearest(*tree, kOuterSolid, points[i]).distance : upper) - doubt,
                   upper + doubt};
    });
    return bounds;
  }
  const std::vector<Location> locations = solid.locate(points);
  // A cell's corners are found to 2^-40 of the model's size.
  const double of_cells = state.is_fuzzy() ? 0x1p-38 * max_norm(state.tree().header().box.size()) : 0;
  ProgressCounter counter(progress, 2 * points.size());
  // A larger solid has a lower signed distance everywhere.
  for (const bool is_outer : {true, false}) {
    const IndexedSurface& surface = state.bounding_surface(is_outer);
    find_nearest(surface, points, false, counter, [&](std::uint32_t i, const Nearest& nearest) {
      const bool is_inside = is_outer ? locations[i] != Location::kOut : locations[i] == Location::kIn;
      const double distance = is_inside ? -nearest.distance : nearest.distance;
      // The last term is the distance's own 4 u, and the roundings of these sums, with a factor of 4 to spare.
      const double doubt = std::isinf(distance) ? 0 : of_cells + surface.rounding() + 0x1p-48 * nearest.distance;
      (is_outer ? bounds[i].lower : bounds[i].upper) = is_outer ? distance - doubt : distance + doubt;
    });
  }
  return bounds;
}

}  // namespace eulerbsp
