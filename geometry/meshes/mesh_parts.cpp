#include "geometry/meshes/mesh_parts.hpp"

#include "base/disjoint_sets.hpp"
#include "base/index_table.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

Mesh extract(const Mesh& mesh, std::span<const std::uint32_t> triangles) {
  Mesh part;
  IndexMap vertices(3 * triangles.size());
  part.triangles.reserve(triangles.size());
  for (const std::uint32_t triangle : triangles) {
    const Triangle& t = mesh.triangles[triangle];
    part.triangles.push_back({vertices.index_of(t[0]), vertices.index_of(t[1]), vertices.index_of(t[2])});
  }
  part.vertices.reserve(vertices.keys().size());
  for (const std::uint32_t vertex : vertices.keys()) part.vertices.push_back(mesh.vertices[vertex]);
  return part;
}

void append_mesh(Mesh& to, const Mesh& from) {
  const auto first = static_cast<std::uint32_t>(to.vertices.size());
  to.vertices.insert(to.vertices.end(), from.vertices.begin(), from.vertices.end());
  for (const Triangle& t : from.triangles) to.triangles.push_back({t[0] + first, t[1] + first, t[2] + first});
}

Box parallel_bounds(const std::vector<Vec3>& points) {
  std::vector<Box> parts(batches_for(points.size()));
  parallel_batches(points.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    parts[batch] = bounds_of(std::span(points).subspan(first, end - first));
  });
  Box box;
  for (const Box& part : parts) box.include(part);
  return box;
}

Mesh transformed(Mesh mesh, const Affine& map) {
  for (Vec3& vertex : mesh.vertices) vertex = map(vertex);
  check_vertices(mesh.vertices);
  if (determinant(map.linear) < 0) std::ranges::for_each(mesh.triangles, flip);
  return mesh;
}

bool moves_exactly(const Mesh& mesh, const Affine& map) {
  return std::ranges::all_of(mesh.vertices, [&](const Vec3& vertex) {
    for (std::size_t row = 0; row < 3; ++row) {
      double total = 0;
      for (std::size_t column = 0; column < 4; ++column) {
        const ExactPair term =
            column < 3 ? exact_product(map.linear[row][column], vertex[column]) : ExactPair{map.translation[row], 0};
        const ExactPair sum = exact_sum(total, term.rounded);
        if (term.lost != 0 || sum.lost != 0) return false;
        total = sum.rounded;
      }
    }
    return flush_tiny(map(vertex)) == map(vertex);
  });
}

std::vector<std::vector<std::uint32_t>> connected_triangles(const Mesh& mesh) {
  DisjointSets sets(mesh.vertices.size());
  parallel_batches(mesh.triangles.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (const Triangle& t : std::span(mesh.triangles).subspan(first, end - first)) sets.join(t);
  });
  // A set is named by its lowest vertex, so that comes before its others.
  std::vector<std::uint32_t> part_of(mesh.vertices.size());
  std::uint32_t count = 0;
  for (std::uint32_t v = 0; v < part_of.size(); ++v) part_of[v] = sets.find(v) == v ? count++ : part_of[sets.find(v)];
  std::vector<std::vector<std::uint32_t>> parts(count);
  for (std::uint32_t t = 0; t < mesh.triangles.size(); ++t) parts[part_of[mesh.triangles[t][0]]].push_back(t);
  std::erase_if(parts, [](const auto& part) { return part.empty(); });
  return parts;
}

std::vector<Mesh> connected_parts(const Mesh& mesh) {
  std::vector<Mesh> parts;
  for (const std::vector<std::uint32_t>& triangles : connected_triangles(mesh))
    parts.push_back(extract(mesh, triangles));
  return parts;
}

}  // namespace eulerbsp
