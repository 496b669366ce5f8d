#include "geometry/meshes/numbered_mesh.hpp"

#include <numeric>

#include "geometry/exact/plane.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"

namespace eulerbsp {

void NumberedMesh::list_faces(std::uint64_t offset) {
  if (faces.empty()) {
    faces.resize(triangles.size());
    std::iota(faces.begin(), faces.end(), 0);
  }
  if (offset == 0) return;
  for (std::uint32_t& number : faces) number += number == FaceSource::kUnknown ? 0 : static_cast<std::uint32_t>(offset);
}

void NumberedMesh::add_triangles(std::span<const Triangle> added, std::uint32_t number) {
  list_faces();
  triangles.insert(triangles.end(), added.begin(), added.end());
  faces.resize(triangles.size(), number);
}

std::size_t NumberedMesh::erase_zero_area() {
  return erase_triangles([&](std::size_t t) { return has_no_area(corners_of(*this, t)); });
}

NumberedMesh extract(const NumberedMesh& mesh, std::span<const std::uint32_t> triangles) {
  NumberedMesh part(extract(static_cast<const Mesh&>(mesh), triangles), {triangles.begin(), triangles.end()});
  for (std::uint32_t& number : part.faces) number = mesh.face(number);
  return part;
}

NumberedMesh slice_of(const NumberedMesh& mesh, std::size_t first, std::size_t end) {
  std::vector<std::uint32_t> triangles(end - first);
  std::iota(triangles.begin(), triangles.end(), static_cast<std::uint32_t>(first));
  return extract(mesh, triangles);
}

void append_mesh(NumberedMesh& to, const NumberedMesh& from) {
  to.list_faces();
  for (std::size_t t = 0; t < from.triangles.size(); ++t) to.faces.push_back(from.face(t));
  append_mesh(static_cast<Mesh&>(to), from);
}

NumberedMesh transformed_surface(NumberedMesh mesh, const Affine& map) {
  Mesh& plain = mesh;
  plain = transformed(std::move(plain), map);
  std::ranges::transform(mesh.vertices, mesh.vertices.begin(), flush_tiny);
  mesh.erase_zero_area();
  weld(mesh);
  return mesh;
}

}  // namespace eulerbsp
