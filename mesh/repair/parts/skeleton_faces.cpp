#include "mesh/repair/parts/skeleton_faces.hpp"

#include "base/parallel_lists.hpp"

namespace eulerbsp {

NamedSkeleton assembled(std::span<const SkeletonFace> faces, std::span<const BulkShare> bulks) {
  Skeleton skeleton;
  NumberedMesh& mesh = skeleton.mesh;
  resize_in_parallel(mesh.triangles, faces.size());
  const auto corner = [&](std::size_t i) -> const Vec3& { return faces[i / 3].corners[i % 3]; };
  const Buffer<std::uint32_t> firsts = first_copies(
      3 * faces.size(), [&](std::size_t i) { return hash_of(corner(i)); },
      [&](std::size_t i, std::size_t j) { return corner(i) == corner(j); });
  const auto first_corners = [&](unsigned is_defect) {
    return parallel_gather<std::uint32_t>(firsts.size(), [&](std::size_t i, auto& own) {
      if (firsts[i] == i && (faces[i / 3].defects >> i % 3 & 1) == is_defect) own.push_back(firsts[i]);
    });
  };
  const std::vector<std::uint32_t> defects = first_corners(1);
  const std::vector<std::uint32_t> others = first_corners(0);
  skeleton.defects = static_cast<std::uint32_t>(defects.size());
  resize_in_parallel(mesh.vertices, defects.size() + others.size());
  parallel_batches(mesh.vertices.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (auto v = static_cast<std::uint32_t>(first); v < end; ++v) {
      const std::uint32_t i = v < defects.size() ? defects[v] : others[v - defects.size()];
      mesh.triangles[i / 3][i % 3] = v;
      mesh.vertices[v] = corner(i);
    }
  });
  parallel_batches(firsts.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) {
      if (firsts[i] != i) mesh.triangles[i / 3][i % 3] = mesh.triangles[firsts[i] / 3][firsts[i] % 3];
    }
  });
  mesh.faces.resize(faces.size());
  skeleton.flags.resize(faces.size());
  skeleton.patches.resize(faces.size());
  parallel_batches(faces.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t t = first; t < end; ++t) {
      mesh.faces[t] = faces[t].number;
      skeleton.flags[t] = faces[t].flags;
      skeleton.patches[t] = faces[t].has_sound_corner() ? faces[t].patch : kNoIndex;
    }
  });
  IndexMap patches(faces.size() - static_cast<std::size_t>(std::ranges::count(skeleton.patches, kNoIndex)));
  for (std::uint32_t& patch : skeleton.patches) {
    if (patch != kNoIndex) patch = patches.index_of(patch);
  }
  skeleton.bulks.resize(patches.keys().size());
  for (const BulkShare& bulk : bulks) skeleton.bulks[patches.index_of(bulk.patch)] += bulk.measure;
  return {std::move(skeleton), patches.keys()};
}

}  // namespace eulerbsp
