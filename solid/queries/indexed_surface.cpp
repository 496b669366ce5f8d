#include "solid/queries/indexed_surface.hpp"

#include <fmt/core.h>

#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/limits.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

IndexedSurface::IndexedSurface(Mesh mesh, std::vector<FaceSource> sources)
    : mesh_(std::move(mesh)),
      sources_(std::move(sources)),
      bounds_(parallel_bounds(mesh_.vertices)),
      is_float32_(std::ranges::all_of(mesh_.vertices, eulerbsp::is_float32)) {
  // In units of u times the largest coordinate: 2 for rounding a vertex, 4 for joining a T-junction, and 250 for a
  // closest point, whose triangle's normal errs by 70 u over a length of at most 2 sqrt(3). The bound is 512.
  if (!mesh_.vertices.empty()) rounding_ = 0x1p-44 * std::max(max_norm(bounds_.low), max_norm(bounds_.high));
}

const TriangleBvh& IndexedSurface::bvh() const {
  return bvh_.get([&] { return TriangleBvh(mesh_); });
}

const NearestFinder& IndexedSurface::finder() const {
  return finder_.get([&] { return NearestFinder(bvh()); });
}

const std::vector<Vec3>& IndexedSurface::shell_points() const {
  return shell_points_.get([&] {
    std::vector<Vec3> points;
    for (const auto& shell : connected_triangles(mesh_)) points.push_back(corners_of(mesh_, shell[0])[0]);
    return points;
  });
}

const IndexedSurface& surface_for_query(const Solid& solid, const Progress& progress) {
  return SolidState::of(solid).surface([&](double share) {
    if (progress) progress(kShareOfSurface * share);
  });
}

void check_points(std::span<const Vec3> points) {
  if (points.size() >= kNoIndex) throw InputError("one call takes at most 2^32 - 2 points");
  if (const auto bad = std::ranges::find_if_not(points, in_range); bad != points.end())
    throw InputError(fmt::format("point {} {}", bad - points.begin(), range_fault(*bad)));
}

}  // namespace eulerbsp
