#include "eulerbsp/hulls.hpp"

#include "physics/hulls/decompose.hpp"
#include "solid/boundary.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

Hulls convex_hulls(const Solid& solid, const HullOptions& options) {
  if (options.count < 1 || options.count > 1024) throw InputError("the number of hulls must be from 1 to 1024");
  if (options.max_vertices.value_or(4) < 4) throw InputError("a hull needs at least 4 vertices");
  const SolidState& state = SolidState::of(solid);
  // This refuses a solid with FUZZY cells.
  static_cast<void>(state.definition());
  const Mesh surface = measured_boundary(solid);
  if (surface.triangles.empty()) throw InputError(state.notes().name + ": the solid is empty, so it has no hulls");

  // The tree is built here, on all threads, rather than by whichever task first asks about a point.
  if (options.count > 1) static_cast<void>(state.locator());
  const InsideTest inside = [&](std::span<const Vec3> points) {
    std::vector<bool> is_inside;
    for (const Location location : solid.locate(points)) is_inside.push_back(location != Location::kOut);
    return is_inside;
  };
  Hulls result{{}, 0, EulerTensor::of(surface).mass()};
  for (ConvexHull& hull : decompose(surface, inside, options.count, options.max_vertices.value_or(~std::size_t{0}))) {
    result.hull_volume += hull.volume;
    result.pieces.push_back(std::move(hull.mesh));
  }
  return result;
}

}  // namespace eulerbsp
