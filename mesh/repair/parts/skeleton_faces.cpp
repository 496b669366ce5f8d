#include "mesh/repair/parts/skeleton_faces.hpp"

#include "base/parallel_lists.hpp"

namespace eulerbsp {

NamedSkeleton assembled(std::span<const SkeletonFace> faces, std::span<const BulkShare> bulks) {
  Skeleton skeleton;
  NumberedMesh& mesh = skeleton.mesh;
  mesh.triangles.resize(faces.size());
  const auto corner = [&](std::size_t i) -> const Vec3& { return faces[i / 3].corners[i % 3]; };
  const Buffer<std::uint32_t> firsts = first_copies(
      3 * faces.size(), [&](std::size_t i) { return hash_of(corner(i)); },
      [&](std::size_t i, std::size_t j) { return corner(i) == corner(j); });
  const auto places = parallel_gather<std::uint32_t>(firsts.size(), [&](std::size_t i, auto& own) {
    if (firsts[i] == i) own.push_back(firsts[i]);
  });
  mesh.vertices.reserve(places.size());
  for (const unsigned is_defect : {1U, 0U}) {
    skeleton.defects = static_cast<std::uint32_t>(mesh.vertices.size());
    for (const std::uint32_t i : places) {
      if ((faces[i / 3].defects >> i % 3 & 1) != is_defect) continue;
      mesh.triangles[i / 3][i % 3] = static_cast<std::uint32_t>(mesh.vertices.size());
      mesh.vertices.push_back(corner(i));
    }
  }
  parallel_batches(firsts.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) {
      if (firsts[i] != i) mesh.triangles[i / 3][i % 3] = mesh.triangles[firsts[i] / 3][firsts[i] % 3];
    }
  });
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
