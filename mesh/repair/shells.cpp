#include "mesh/repair/shells.hpp"

#include <map>

#include "base/disjoint_sets.hpp"
#include "base/recycled.hpp"
#include "geometry/exact/plane.hpp"
#include "geometry/search/box_tree.hpp"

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
  const bool crowded = edges.crowded() > 0;
  // Those of a face's neighbours that come before it, the first one first. The face itself stands for the others.
  const auto earlier_neighbours = [&](std::size_t face) {
    const auto across = [&](std::size_t use) {
      return !crowded || edges.has_two_uses(use) ? std::min<std::size_t>(edges.next(use) / 3, face) : face;
    };
    const std::size_t a = across(3 * face);
    const std::size_t b = across(3 * face + 1);
    const std::size_t c = across(3 * face + 2);
    return std::array{std::min(std::min(a, b), c), std::max(std::min(a, b), std::min(std::max(a, b), c)),
                      std::max(std::max(a, b), c)};
  };
  DisjointSets sets(of_face.size(), [&](std::size_t face) { return earlier_neighbours(face)[0]; });
  parallel_batches(of_face.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    // They are listed without a branch, since which are left cannot be predicted.
    RecycledArray<std::array<std::uint32_t, 2>> room;
    std::array<std::uint32_t, 2>* const pairs = room.room_for(2 * (end - first) + 1);
    std::size_t count = 0;
    for (std::size_t face = first; face < end; ++face) {
      const std::array neighbours = earlier_neighbours(face);
      for (const std::size_t other : {neighbours[1], neighbours[2]}) {
        pairs[count] = {static_cast<std::uint32_t>(neighbours[0]), static_cast<std::uint32_t>(other)};
        count += static_cast<std::size_t>(other != face);
      }
    }
    for (const auto& [a, b] : std::span(pairs, count)) sets.join(a, b);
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
        box.include(bounds_of(c));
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
    if (std::abs(shell.volume) > kThinShell * shell.area * size) continue;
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
