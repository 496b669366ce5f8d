#include "geometry/exact/plane.hpp"
#include "mesh/repair/border.hpp"
#include "mesh/repair/surface.hpp"

namespace eulerbsp {
namespace {

/// One use of each edge that has an odd number.
std::vector<std::uint32_t> border_uses(const Surface& surface) {
  std::vector<std::uint32_t> result;
  surface.edges.for_each([&](std::span<const std::uint32_t> uses) {
    if (uses.size() % 2 == 1) result.push_back(uses[0]);
  });
  return result;
}

Border border_of(const Surface& surface, std::span<const std::uint32_t> uses) {
  std::vector<BorderEdge> edges;
  for (const std::uint32_t use : uses) edges.push_back({surface.edges.from(use), surface.edges.to(use)});
  return {surface.mesh.vertices, std::move(edges)};
}

/// Whether renaming the vertices makes two border edges one, or shrinks one away.
bool closes_something(const Border& border, const std::vector<std::uint32_t>& renamed) {
  std::vector<std::pair<std::uint32_t, std::uint32_t>> edges;
  for (const BorderEdge& edge : border.edges()) {
    if (renamed[edge.from] != renamed[edge.to]) edges.emplace_back(std::minmax(renamed[edge.from], renamed[edge.to]));
  }
  std::ranges::sort(edges);
  return edges.size() < border.edges().size() || std::ranges::adjacent_find(edges) != edges.end();
}

void note_seam(RepairLog& log, double width) {
  ++log.seam_vertices;
  log.widest_seam = std::max(log.widest_seam, width);
}

void split_edges(Surface& surface, double tolerance) {
  const std::vector<std::uint32_t> uses = border_uses(surface);
  const std::vector<Loop> paths = border_of(surface, uses).paths_through_vertices(tolerance);
  const Mesh& mesh = surface.mesh;
  std::map<std::uint32_t, std::array<std::span<const std::uint32_t>, 3>> stops_by_face;
  for (std::size_t i = 0; i < uses.size(); ++i) {
    if (paths[i].empty()) continue;
    const auto stops = std::span(paths[i]).subspan(1, paths[i].size() - 2);
    const std::uint32_t use = uses[i];
    stops_by_face[use / 3][use % 3] = stops;
    const Vec3& from = mesh.vertices[paths[i].front()];
    const Vec3& to = mesh.vertices[paths[i].back()];
    for (const std::uint32_t stop : stops) {
      const double width = length(Plane::through(from, to, mesh.vertices[stop]).normal) / length(to - from);
      if (width > 0) note_seam(surface.log, width);
    }
  }
  for (const auto& [face, stops] : stops_by_face) {
    Loop polygon;
    for (std::size_t k = 0; k < 3; ++k) {
      polygon.push_back(mesh.triangles[face][k]);
      polygon.insert(polygon.end(), stops[k].begin(), stops[k].end());
    }
    std::vector<Triangle> pieces;
    triangulate(mesh.vertices, polygon, pieces);
    surface.add_faces(pieces, surface.flags[face], surface.mesh.face(face));
    surface.flags[face] |= kDropped;
  }
  if (!stops_by_face.empty()) surface.refresh();
}

}  // namespace

void close_seams(Surface& surface) {
  if (surface.edges.odd() == 0) return;
  Mesh& mesh = surface.mesh;
  const double noise = surface.noise();
  // Narrow seams go first, so that a wide tolerance never touches what a narrow one can close.
  std::optional<Border> border;
  for (const double share : {1e-6, 1e-2, 1e-1, 1.0}) {
    if (surface.edges.odd() == 0) return;
    if (!border) border = border_of(surface, border_uses(surface));
    const auto copies = border->near_copies(share * noise);
    if (copies.empty()) continue;
    std::vector<std::uint32_t> renamed(mesh.vertices.size());
    for (std::uint32_t v = 0; v < renamed.size(); ++v) renamed[v] = v;
    for (const auto& [copy, original] : copies) renamed[copy] = original;
    if (!closes_something(*border, renamed)) continue;
    for (const auto& [copy, original] : copies)
      note_seam(surface.log, length(mesh.vertices[copy] - mesh.vertices[original]));
    for (Triangle& triangle : mesh.triangles) {
      for (std::uint32_t& vertex : triangle) vertex = renamed[vertex];
    }
    surface.refresh();
    border.reset();
  }
}

void join_t_junctions(Surface& surface) {
  for (const double share : {0.0, 0.05, 1.0}) {
    if (surface.edges.odd() > 0) split_edges(surface, share * surface.noise());
  }
}

}  // namespace eulerbsp
