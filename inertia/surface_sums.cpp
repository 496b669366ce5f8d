#include "inertia/surface_sums.hpp"

#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {
namespace {

SurfaceSums about_one_point(const Mesh& mesh) {
  return {parallel_bounds(mesh.vertices), area_of(mesh), EulerTensor::of(mesh)};
}

}  // namespace

SurfaceSums SurfaceSums::of(const Mesh& mesh) {
  if (mesh.triangles.empty()) return {};
  SurfaceSums sums = about_one_point(mesh);
  sums.refine_by_pieces(mesh);
  return sums;
}

void SurfaceSums::refine_by_pieces(const Mesh& mesh) {
  constexpr double kScattered = 300;
  cancellation = cancellation_of_cones(bounds, area, tensor.mass());
  const std::vector<Mesh> pieces = cancellation > kScattered ? connected_parts(mesh) : std::vector<Mesh>();
  if (pieces.size() < 2) return;
  tensor = {};
  double cones = 0;
  for (const Mesh& piece : pieces) {
    const SurfaceSums own = about_one_point(piece);
    tensor += own.tensor;
    cones += cancellation_of_cones(own.bounds, own.area, 1);
  }
  cancellation = cones / std::abs(tensor.mass());
}

}  // namespace eulerbsp
