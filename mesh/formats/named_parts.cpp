#include "mesh/formats/named_parts.hpp"

#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {

std::vector<NamedMesh> read_named_parts(InputStream& input, const ReadOptions& options, MeshFile& file) {
  SourceFile source = read_mesh(input, options);
  Mesh all = std::move(source.mesh);
  const std::shared_ptr<const PartList> list = source.legend.parts;
  // An OBJ's groups and an STL's solids are often patches of one surface, and so no solids of their own.
  const bool has_solids = list && source.format != "OBJ" && source.format != "text STL";
  file = std::move(static_cast<MeshFile&>(source));
  std::vector<std::vector<std::uint32_t>> faces(has_solids ? list->names.size() : 0);
  for (std::uint32_t face = 0; has_solids && face < all.triangles.size(); ++face)
    faces[list->runs[list->run_of(face)].part].push_back(face);
  std::vector<NamedMesh> parts;
  for (std::size_t part = 0; part < faces.size(); ++part) {
    if (!faces[part].empty()) parts.push_back({list->names[part], extract(all, faces[part])});
  }
  if (parts.empty()) parts.push_back({input.name(), std::move(all)});
  return parts;
}

}  // namespace eulerbsp
