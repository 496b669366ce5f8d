#include "bsp/tree/recipe.hpp"

#include <fmt/core.h>

#include "mesh/mesh_parts.hpp"
#include "mesh/numeric.hpp"

namespace eulerbsp {

Mesh joined(const Recipe& recipe, std::vector<std::uint32_t>& ends) {
  std::size_t vertices = 0;
  std::size_t triangles = 0;
  for (const auto& operand : recipe.operands) {
    vertices += operand->vertices.size();
    ends.push_back(static_cast<std::uint32_t>(triangles += operand->triangles.size()));
  }
  if (triangles > kMostTriangles)
    throw InputError(fmt::format("the operands have {} triangles, and the limit is {}", triangles, kMostTriangles));
  Mesh mesh;
  mesh.vertices.reserve(vertices);
  mesh.triangles.reserve(triangles);
  for (const auto& operand : recipe.operands) append_mesh(mesh, *operand);
  return mesh;
}

}  // namespace eulerbsp
