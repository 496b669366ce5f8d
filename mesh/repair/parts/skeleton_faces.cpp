#include "mesh/repair/parts/skeleton_faces.hpp"

namespace eulerbsp {

NamedSkeleton assembled(std::span<const SkeletonFace> faces, std::span<const BulkShare> bulks) {
  Skeleton skeleton;
  NumberedMesh& mesh = skeleton.mesh;
  mesh.triangles.resize(faces.size());
  IndexTable table(3 * faces.size());
  for (const unsigned is_defect : {1U, 0U}) {
    skeleton.defects = static_cast<std::uint32_t>(mesh.vertices.size());
    for (std::size_t i = 0; i < 3 * faces.size(); ++i) {
      if ((faces[i / 3].defects >> i % 3 & 1) != is_defect) continue;
      const Vec3& corner = faces[i / 3].corners[i % 3];
      const std::uint32_t vertex = table.find_or_add(hash_of(corner), mesh.vertices.size(),
                                                     [&](std::uint32_t v) { return mesh.vertices[v] == corner; });
      if (vertex == mesh.vertices.size()) mesh.vertices.push_back(corner);
      mesh.triangles[i / 3][i % 3] = vertex;
    }
  }
  IndexMap patches(faces.size());
  for (const SkeletonFace& face : faces) {
    mesh.faces.push_back(face.number);
    skeleton.patches.push_back(face.has_sound_corner() ? patches.index_of(face.patch) : kNoIndex);
    skeleton.flags.push_back(face.flags);
  }
  skeleton.bulks.resize(patches.keys().size());
  for (const BulkShare& bulk : bulks) skeleton.bulks[patches.index_of(bulk.patch)] += bulk.measure;
  return {std::move(skeleton), patches.keys()};
}

}  // namespace eulerbsp
