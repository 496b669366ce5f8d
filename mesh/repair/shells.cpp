#include "mesh/repair/shells.hpp"

#include <map>

#include "base/disjoint_sets.hpp"
#include "geometry/box_tree.hpp"
#include "geometry/exact/plane.hpp"

namespace eulerbsp {
namespace {

/// Parts that only touch along an edge stay apart: patches are joined there only if they need each other to close.
void join_open_patches(const Edges& edges, DisjointSets& sets) {
  std::vector<std::pair<std::uint32_t, std::uint32_t>> joins;
  edges.for_each([&](std::span<const std::uint32_t> uses) {
    if (uses.size() <= 2) return;
    std::map<std::uint32_t, int> nets;
    for (const std::uint32_t use : uses) nets[sets.find(use / 3)] += edges.direction(use);
    std::erase_if(nets, [](const auto& entry) { return entry.second == 0; });
    for (const auto& entry : nets) joins.emplace_back(nets.begin()->first, entry.first);
  });
  for (const auto& [a, b] : joins) sets.join(a, b);
}

bool is_flat(const Mesh& mesh, const std::vector<std::uint32_t>& faces, double tolerance) {
  const auto size_of = [&](std::uint32_t face) { return max_norm(area_normal(corners_of(mesh, face))); };
  const Plane plane = Plane::through(corners_of(mesh, std::ranges::max(faces, {}, size_of)));
  return std::ranges::all_of(faces, [&](std::uint32_t face) {
    return std::ranges::all_of(corners_of(mesh, face), [&](const Vec3& corner) {
      return std::abs(plane.accurate_value(corner)) <= tolerance * length(plane.normal);
    });
  });
}

}  // namespace

Shells::Shells(const Surface& surface) : of_face(surface.flags.size()) {
  const Mesh& mesh = surface.mesh;
  const Edges& edges = surface.edges;
  DisjointSets sets(of_face.size());
  const bool crowded = edges.crowded() > 0;
  parallel_batches(of_face.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t use = 3 * first; use < 3 * end; ++use) {
      if (edges.next(use) < use && (!crowded || edges.has_two_uses(use))) sets.join(use / 3, edges.next(use) / 3);
    }
  });
  if (crowded) join_open_patches(edges, sets);

  // Each batch sums its runs of faces of one shell, about a vertex of that shell.
  std::vector<std::vector<std::pair<std::uint32_t, Shell>>> runs(batches_for(of_face.size()));
  parallel_batches(of_face.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    for (std::size_t face = first; face < end;) {
      const std::uint32_t root = sets.find(face);
      const Vec3 origin = mesh.vertices[mesh.triangles[root][0]];
      double volume = 0;
      double area = 0;
      Box box;
      std::uint8_t flags = 0;
      for (; face < end && (of_face[face] = sets.find(face)) == root; ++face) {
        const Corners c = corners_of(mesh, face);
        const Vec3 normal = area_normal(c);
        volume += dot(c[0] - origin, normal);
        area += length(normal);
        box.include(c[0]);
        box.include(c[1]);
        box.include(c[2]);
        flags |= surface.flags[face];
      }
      runs[batch].emplace_back(root, Shell{volume, area, box, flags});
    }
  });
  Buffer<std::uint32_t> number_of_root(of_face.size());
  std::int64_t last_root = -1;
  for (const auto& batch : runs) {
    for (const auto& [root, run] : batch) {
      // A shell is named by its first face, so new names come in ascending order.
      if (root > last_root) {
        last_root = root;
        number_of_root[root] = static_cast<std::uint32_t>(list.size());
        list.emplace_back();
      }
      Shell& shell = list[number_of_root[root]];
      shell.volume += run.volume / 6;
      shell.area += run.area / 2;
      shell.box.include(run.box);
      shell.flags |= run.flags;
    }
  }
  parallel_batches(of_face.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t face = first; face < end; ++face) of_face[face] = number_of_root[of_face[face]];
  });
}

std::vector<std::vector<std::uint32_t>> Shells::faces() const {
  std::vector<std::vector<std::uint32_t>> result(list.size());
  for (std::uint32_t face = 0; face < of_face.size(); ++face) result[of_face[face]].push_back(face);
  return result;
}

bool Shells::boxes_overlap() const {
  std::vector<Box> boxes;
  for (const Shell& shell : list) boxes.push_back(shell.box);
  return any_overlap(boxes);
}

bool drop_flat_shells(Surface& surface, const Shells& shells) {
  std::vector<std::vector<std::uint32_t>> faces;
  const std::size_t before = surface.log.flat_parts;
  for (std::size_t s = 0; s < shells.list.size(); ++s) {
    const Shell& shell = shells.list[s];
    const double size = length(shell.box.size());
    if (std::abs(shell.volume) > 1e-4 * shell.area * size) continue;
    if (faces.empty()) faces = shells.faces();
    // A closed shell is a solid however thin. A capped sheet is flat if only rounding bends it.
    if (!is_flat(surface.mesh, faces[s], (shell.flags & kCap) != 0 ? 1e-5 * size : 0)) continue;
    for (const std::uint32_t face : faces[s]) surface.flags[face] |= kDropped;
    ++surface.log.flat_parts;
  }
  if (surface.log.flat_parts == before) return false;
  surface.refresh();
  return true;
}

}  // namespace eulerbsp
