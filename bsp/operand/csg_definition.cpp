#include "bsp/operand/csg_definition.hpp"

#include <fmt/core.h>

#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

NumberedMesh joined(const CsgDefinition& definition, std::vector<std::uint32_t>& ends) {
  std::size_t vertices = 0;
  std::size_t triangles = 0;
  for (const auto& operand : definition.operands) {
    vertices += operand->mesh().vertices.size();
    ends.push_back(static_cast<std::uint32_t>(triangles += operand->mesh().triangles.size()));
  }
  if (triangles > kMostTriangles)
    throw InputError(fmt::format("the operands have {} triangles, and the limit is {}", triangles, kMostTriangles));
  Mesh mesh;
  mesh.vertices.reserve(vertices);
  mesh.triangles.reserve(triangles);
  for (const auto& operand : definition.operands) append_mesh(mesh, operand->mesh());
  return NumberedMesh(std::move(mesh));
}

}  // namespace eulerbsp
