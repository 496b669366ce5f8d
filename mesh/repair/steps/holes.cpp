// The edges that a surface lacks always form closed loops. Any triangles that span those loops close it.
#include <unordered_map>

#include "geometry/polygons/span_loop.hpp"
#include "mesh/repair/steps/islands.hpp"
#include "mesh/repair/steps/surface.hpp"

namespace eulerbsp {
namespace {

/// The edges that the caps must have.
std::vector<BorderEdge> missing_edges(const Edges& edges) {
  std::vector<BorderEdge> missing;
  edges.for_each([&](std::span<const std::uint32_t> uses) {
    const int net = edges.net_direction(uses);
    const auto [low, high] = std::minmax({edges.from(uses[0]), edges.to(uses[0])});
    missing.insert(missing.end(), static_cast<std::size_t>(std::abs(net)),
                   net > 0 ? BorderEdge{high, low} : BorderEdge{low, high});
  });
  return missing;
}

std::map<BorderEdge, Vec3> normals_beside_holes(const Surface& surface) {
  std::map<BorderEdge, Vec3> normals;
  surface.edges.for_each([&](std::span<const std::uint32_t> uses) {
    const Vec3 normal = uses.size() == 1 ? area_normal(corners_of(surface.mesh, uses[0] / 3)) : Vec3{};
    if (length(normal) > 0) normals[{surface.edges.to(uses[0]), surface.edges.from(uses[0])}] = normal / length(normal);
  });
  return normals;
}

std::vector<BorderEdge> without_opposites(const std::vector<BorderEdge>& edges) {
  std::map<std::pair<std::uint32_t, std::uint32_t>, int> nets;
  for (const BorderEdge& edge : edges)
    nets[edge.ends()] += static_cast<int>(edge.from < edge.to) - static_cast<int>(edge.from > edge.to);
  std::vector<BorderEdge> result;
  for (const auto& [ends, net] : nets) {
    result.insert(result.end(), static_cast<std::size_t>(std::abs(net)),
                  net > 0 ? BorderEdge{ends.first, ends.second} : BorderEdge{ends.second, ends.first});
  }
  return result;
}

/// Loops that visit no vertex twice.
std::vector<Loop> loops_of(const std::vector<BorderEdge>& edges) {
  std::unordered_map<std::uint32_t, std::vector<std::uint32_t>> onward;
  for (const BorderEdge& edge : edges) onward[edge.from].push_back(edge.to);
  std::vector<Loop> loops;
  std::unordered_map<std::uint32_t, std::size_t> place;
  for (const BorderEdge& start : edges) {
    Loop path{start.from};
    place[start.from] = 0;
    while (!onward[path.back()].empty()) {
      const std::uint32_t next = onward[path.back()].back();
      onward[path.back()].pop_back();
      const auto [seen, is_new] = place.emplace(next, path.size());
      if (is_new) {
        path.push_back(next);
        continue;
      }
      loops.emplace_back(path.begin() + static_cast<std::ptrdiff_t>(seen->second), path.end());
      for (; path.back() != next; path.pop_back()) place.erase(path.back());
    }
    place.erase(start.from);
  }
  return loops;
}

double total_area(const Mesh& mesh, std::span<const Triangle> triangles) {
  double sum = 0;
  for (const Triangle& triangle : triangles) sum += area_of(corners_of(mesh, triangle));
  return sum;
}

/// Caps so far, and the edges that are still missing.
struct Plan {
  std::vector<Triangle> strips;
  std::vector<BorderEdge> missing;

  /// In projection, which is exact for flat holes.
  [[nodiscard]] double area(const Mesh& mesh) const {
    double sum = total_area(mesh, strips);
    for (const Loop& loop : loops_of(missing)) sum += length(loop_normal(mesh.vertices, loop)) / 2;
    return sum;
  }
  void add_strip(const Triangle& triangle) {
    if (!repeats_a_vertex(triangle)) strips.push_back(triangle);
  }
};

/// Bridges cracks up to `width` with thin triangles. Patches that only together enclose a volume would otherwise
/// each be capped alone, around a hollow.
Plan bridged(const Mesh& mesh, Plan plan, double width) {
  const auto copies = Border(mesh.vertices, plan.missing).near_copies(width);
  const auto across = [&](std::uint32_t vertex) { return copies.contains(vertex) ? copies.at(vertex) : vertex; };
  for (BorderEdge& edge : plan.missing) {
    plan.add_strip({edge.from, edge.to, across(edge.to)});
    plan.add_strip({edge.from, across(edge.to), across(edge.from)});
    edge = {across(edge.from), across(edge.to)};
  }
  const Border border(mesh.vertices, without_opposites(plan.missing));
  const std::vector<Loop> paths = border.paths_through_vertices(width);
  plan.missing.clear();
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const Loop& path = paths[i];
    if (path.empty()) plan.missing.push_back(border.edges()[i]);
    for (std::size_t k = 1; k < path.size(); ++k) {
      plan.missing.push_back({path[k - 1], path[k]});
      plan.add_strip({path[0], path[k], path[k - 1]});
    }
  }
  plan.missing = without_opposites(plan.missing);
  return plan;
}

}  // namespace

void cap_holes(Surface& surface) {
  if (surface.edges.unbalanced() == 0) return;
  const Mesh& mesh = surface.mesh;
  Plan plan{{}, missing_edges(surface.edges)};
  // A hole and its caps are put down to the part of a face beside them.
  std::vector<std::uint32_t> face_at(mesh.vertices.size());
  for (std::size_t use = 3 * mesh.triangles.size(); use-- > 0;)
    face_at[surface.edges.from(use)] = surface.mesh.face(use / 3);
  for (const Loop& loop : loops_of(plan.missing)) surface.log.note(RepairKind::kHole, face_at[loop[0]], {1});
  for (const double share : {1e-4, 1e-3, 4e-3, 2e-2}) {
    Plan other = bridged(mesh, plan, share * surface.size);
    if (other.area(mesh) < 0.8 * plan.area(mesh)) plan = std::move(other);
  }

  const std::map<BorderEdge, Vec3> normals = normals_beside_holes(surface);
  std::vector<Triangle> caps = std::move(plan.strips);
  for (Hole& hole : holes_with_islands(mesh, loops_of(plan.missing), normals, surface.noise)) {
    const Loop outline = join_holes(mesh.vertices, std::move(hole.loop), std::move(hole.islands));
    if (hole.is_flat) {
      triangulate(mesh.vertices, outline, caps);
    } else {
      span_least_area(mesh.vertices, outline, normals_along(outline, normals), caps);
    }
  }
  for (const Triangle& cap : caps)
    surface.log.note(RepairKind::kHole, face_at[cap[0]], {0, area_of(corners_of(mesh, cap))});
  surface.add_caps(caps);
  surface.refresh();
}

}  // namespace eulerbsp
