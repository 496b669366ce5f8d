#include "bsp/query/cell_boundary.hpp"

#include <numeric>

#include "base/parallel.hpp"
#include "bsp/query/cell_contacts.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/polygons/triangulate.hpp"
#include "mesh/repair/repair.hpp"

namespace eulerbsp {

Mesh cell_boundary_pieces(const Tree& tree, std::uint32_t last_level, bool with_fuzzy) {
  const auto is_material = [&](CellKind kind) {
    return kind == CellKind::kIn || (with_fuzzy && kind == CellKind::kFuzzy);
  };
  const CellWalk walk(tree, last_level);
  std::vector<Mesh> parts(walk.parts());
  parallel_for_each(parts.size(), [&](std::size_t part) {
    Mesh& mesh = parts[part];
    const auto keep = [&](const CellContactVisit& contact) {
      if (is_material(contact.kinds[0]) == is_material(contact.kinds[1])) return;
      Loop loop(contact.corners.size());
      std::iota(loop.begin(), loop.end(), static_cast<std::uint32_t>(mesh.vertices.size()));
      if (is_material(contact.kinds[1])) std::ranges::reverse(loop);
      for (const CellPoint& corner : contact.corners) mesh.vertices.push_back(corner.rounded);
      triangulate(mesh.vertices, loop, mesh.triangles);
    };
    walk_contacts(
        tree, walk, part, [](const CellVisit&) {}, keep);
  });
  Mesh all;
  for (const Mesh& part : parts) append_mesh(all, part);
  return all;
}

Mesh cell_boundary(const Tree& tree, std::uint32_t last_level, bool with_fuzzy) {
  Mesh mesh = cell_boundary_pieces(tree, last_level, with_fuzzy);
  if (!mesh.triangles.empty()) join_pieces(mesh);
  return mesh;
}

}  // namespace eulerbsp
