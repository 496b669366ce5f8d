#include "geometry/exact/plane.hpp"
#include "mesh/repair/steps/border.hpp"
#include "mesh/repair/steps/surface.hpp"

namespace eulerbsp {
namespace {

/// One use of each edge that has an odd number.
std::vector<std::uint32_t> border_uses(const Surface& surface) {
  std::vector<std::uint32_t> result;
  surface.edges.for_each_unbalanced([&](std::span<const std::uint32_t> uses) {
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
  std::vector<std::uint64_t> edges;
  for (const BorderEdge& edge : border.edges()) {
    if (renamed[edge.from] != renamed[edge.to]) edges.push_back(BorderEdge{renamed[edge.from], renamed[edge.to]}.key());
  }
  std::ranges::sort(edges);
  return edges.size() < border.edges().size() || std::ranges::adjacent_find(edges) != edges.end();
}

/// A corner of a face, or a point on one of its edges, has moved by `width`.
void note_seam(Surface& surface, std::size_t face, double width) {
  const double reach = length(bounds_of(corners_of(surface.mesh, face)).size());
  surface.log.note(RepairKind::kSeam, surface.mesh.face(face), {1, width * reach / 2, width});
}

void rename_vertices(Surface& surface, const std::vector<std::uint32_t>& renamed) {
  Mesh& mesh = surface.mesh;
  std::vector<bool> is_noted(renamed.size());
  for (std::size_t face = 0; face < mesh.triangles.size(); ++face) {
    for (std::uint32_t& vertex : mesh.triangles[face]) {
      if (renamed[vertex] == vertex) continue;
      const Vec3 move = mesh.vertices[renamed[vertex]] - mesh.vertices[vertex];
      surface.welded_volume += std::abs(dot(move, area_normal(corners_of(mesh, face)))) / 6;
      if (!is_noted[vertex]) note_seam(surface, face, length(move));
      is_noted[vertex] = true;
      vertex = renamed[vertex];
    }
  }
  surface.refresh();
}

/// A surface's border, for as long as that stays as it is.
struct SurfaceBorder {
  std::vector<std::uint32_t> uses;
  Border border;

  explicit SurfaceBorder(const Surface& surface) : uses(border_uses(surface)), border(border_of(surface, uses)) {}
};

/// `paths` has one for each of the uses. False if all are empty.
bool split_edges(Surface& surface, std::span<const std::uint32_t> uses, std::span<const Loop> paths) {
  const Mesh& mesh = surface.mesh;
  std::map<std::uint32_t, std::array<std::span<const std::uint32_t>, 3>> stops_by_face;
  for (std::size_t i = 0; i < uses.size(); ++i) {
    if (paths[i].empty() || !surface.are_settled(paths[i])) continue;
    const auto stops = std::span(paths[i]).subspan(1, paths[i].size() - 2);
    const std::uint32_t use = uses[i];
    stops_by_face[use / 3][use % 3] = stops;
    const Vec3& from = mesh.vertices[paths[i].front()];
    const Vec3& to = mesh.vertices[paths[i].back()];
    for (const std::uint32_t stop : stops) {
      const double width = length(Plane::through(from, to, mesh.vertices[stop]).normal) / length(to - from);
      if (width == 0) continue;
      note_seam(surface, use / 3, width);
      const Corners face = corners_of(mesh, use / 3);
      surface.welded_volume += std::abs(dot(mesh.vertices[stop] - face[0], area_normal(face))) / 6;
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
    surface.replace_face(face, pieces);
  }
  if (!stops_by_face.empty()) surface.refresh();
  return !stops_by_face.empty();
}

}  // namespace

void close_seams(Surface& surface) {
  // Narrow seams go first, so that a wide tolerance never touches what a narrow one can close.
  std::optional<Border> border;
  std::vector<Border::Copy> widest;
  for (const double share : {1e-6, 1e-2, 1e-1, 1.0}) {
    if (surface.edges.odd() == 0) return;
    if (!border) widest = border.emplace(border_of(surface, border_uses(surface))).near_copies(surface.noise);
    const auto is_narrow = [&](const Border::Copy& copy) {
      return length(surface.mesh.vertices[copy.vertex] - surface.mesh.vertices[copy.original]) <= share * surface.noise;
    };
    if (std::ranges::none_of(widest, is_narrow)) continue;
    const auto copies = std::ranges::all_of(widest, is_narrow) ? widest : border->near_copies(share * surface.noise);
    std::vector<std::uint32_t> renamed(surface.mesh.vertices.size());
    for (std::uint32_t v = 0; v < renamed.size(); ++v) renamed[v] = v;
    for (const auto& [copy, original] : copies) {
      if (surface.is_settled(copy) || surface.is_settled(original)) renamed[copy] = original;
    }
    if (!closes_something(*border, renamed)) continue;
    rename_vertices(surface, renamed);
    border.reset();
  }
}

void join_t_junctions(Surface& surface) {
  std::optional<SurfaceBorder> open;
  std::vector<Loop> widest;
  for (const double share : {0.0, 0.05, 1.0}) {
    if (surface.edges.odd() == 0) return;
    if (!open) widest = open.emplace(surface).border.paths_through_vertices(surface.noise, surface.is_ahead);
    if (std::ranges::all_of(widest, &Loop::empty)) return;
    if (split_edges(surface, open->uses,
                    share == 1 ? widest : open->border.paths_through_vertices(share * surface.noise, surface.is_ahead)))
      open.reset();
  }
}

}  // namespace eulerbsp
