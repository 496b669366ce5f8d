#include "mesh/repair/plain_shell.hpp"

#include "base/parallel.hpp"
#include "geometry/exact/plane.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/patches.hpp"
#include "geometry/meshes/simple_fans.hpp"
#include "mesh/repair/surface_measure.hpp"

namespace eulerbsp {

PlainShell plain_shell(const Mesh& mesh) {
  if (mesh.triangles.size() < kSmallBatchSize || !is_closed_by_index(mesh)) return nullptr;
  Fans fans = fans_of_closed(mesh);
  const std::vector<std::uint8_t>& is_regular = fans.are_simple;
  const std::size_t sharp = parallel_count(is_regular, [](std::uint8_t axes) { return axes == 0; });
  const double size = length(parallel_bounds(mesh.vertices).size());
  if (sharp > is_regular.size() / 8 || fans.measures.volume <= kThinShell * fans.measures.area_bound * size)
    return nullptr;
  // Each triangle of a simple fan has area.
  const auto is_empty = [&](const Triangle& t) {
    return (is_regular[t[0]] | is_regular[t[1]] | is_regular[t[2]]) == 0 && has_no_area(corners_of(mesh, t));
  };
  if ((sharp > 0 && parallel_count(mesh.triangles, is_empty) > 0) || !Patches(mesh, is_regular).is_one())
    return nullptr;
  return std::make_shared<const std::vector<std::uint8_t>>(std::move(fans.are_simple));
}

}  // namespace eulerbsp
