#include "geometry/numbers/limits.hpp"

#include <fmt/core.h>

#include "base/parallel.hpp"

namespace eulerbsp {

std::string range_fault(const Vec3& p) {
  const bool finite = std::isfinite(p.x) && std::isfinite(p.y) && std::isfinite(p.z);
  return finite ? fmt::format("holds a coordinate beyond the limit of {}", kLargestCoordinate)
                : "holds a coordinate that is not finite";
}

void check_vertices(const std::vector<Vec3>& vertices) {
  const auto out_of_range = [](const Vec3& p) { return !in_range(p); };
  if (parallel_count(vertices, out_of_range) > 0) {
    const auto bad = std::ranges::find_if(vertices, out_of_range);
    throw InputError(fmt::format("vertex {} {}", bad - vertices.begin(), range_fault(*bad)));
  }
}

void check_mesh(const Mesh& mesh) {
  if (mesh.triangles.empty()) throw InputError("the mesh has no triangles");
  if (mesh.triangles.size() > kMostTriangles || mesh.vertices.size() > kMostVertices) {
    throw InputError(fmt::format("the mesh has more than {} triangles or {} vertices, which is the limit",
                                 kMostTriangles, kMostVertices));
  }
  check_vertices(mesh.vertices);
  const auto dangles = [&](const Triangle& t) { return std::max({t[0], t[1], t[2]}) >= mesh.vertices.size(); };
  if (parallel_count(mesh.triangles, dangles) > 0) {
    const auto bad = std::ranges::find_if(mesh.triangles, dangles);
    throw InputError(fmt::format("triangle {} names vertex {} of {}", bad - mesh.triangles.begin(),
                                 std::ranges::max(*bad), mesh.vertices.size()));
  }
}

}  // namespace eulerbsp
