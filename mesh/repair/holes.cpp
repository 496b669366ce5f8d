// The edges that a surface lacks always form closed loops. Any triangles that span those loops close it.
#include <unordered_map>

#include "mesh/repair/border.hpp"
#include "mesh/repair/surface.hpp"

namespace eulerbsp {
namespace {

/// Longer loops are triangulated in projection, since the least area takes cubic time.
constexpr std::size_t kLongestSpanned = 400;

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

double area_of(const Mesh& mesh, std::span<const Triangle> triangles) {
  double sum = 0;
  for (const Triangle& triangle : triangles) sum += length(area_normal(corners_of(mesh, triangle)));
  return sum / 2;
}

/// Caps so far, and the edges that are still missing.
struct Plan {
  std::vector<Triangle> strips;
  std::vector<BorderEdge> missing;

  /// In projection, which is exact for flat holes.
  [[nodiscard]] double area(const Mesh& mesh) const {
    double sum = area_of(mesh, strips);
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

struct Hole {
  Loop loop;
  Vec3 normal;
  std::vector<Loop> islands{};
  bool is_island = false;
};

bool lies_in_plane_of(const Mesh& mesh, const Loop& loop, const Hole& hole, double tolerance) {
  const Vec3& origin = mesh.vertices[hole.loop[0]];
  return std::ranges::all_of(loop, [&](std::uint32_t v) {
    return std::abs(dot(mesh.vertices[v] - origin, hole.normal)) <= tolerance * length(hole.normal);
  });
}

/// A loop that runs backwards inside a larger one, in its plane, is an island: the cap is the ring between them.
void find_islands(const Mesh& mesh, std::vector<Hole>& holes, double tolerance) {
  std::ranges::stable_sort(holes, {}, [](const Hole& hole) { return -length(hole.normal); });
  std::vector<Box> boxes(holes.size());
  for (std::size_t i = 0; i < holes.size(); ++i) {
    for (const std::uint32_t v : holes[i].loop) boxes[i].include(mesh.vertices[v]);
  }
  const BoxTree index(boxes);
  for (std::size_t i = 0; i < holes.size(); ++i) {
    Hole& inner = holes[i];
    const Vec3 point = 0.5 * (mesh.vertices[inner.loop[0]] + mesh.vertices[inner.loop[1]]);
    std::optional<std::size_t> smallest;
    index.search_box(grown({point, point}, tolerance), [&](std::size_t j) {
      const Hole& outer = holes[j];
      if (j < i && j >= smallest && !outer.is_island && dot(outer.normal, inner.normal) < 0 &&
          lies_in_plane_of(mesh, inner.loop, outer, tolerance) &&
          lies_in_plane_of(mesh, outer.loop, outer, tolerance) && encloses(mesh.vertices, outer.loop, point)) {
        smallest = j;
      }
    });
    if (!smallest) continue;
    inner.is_island = true;
    holes[*smallest].islands.push_back(inner.loop);
  }
}

}  // namespace

void cap_holes(Surface& surface) {
  if (surface.edges.unbalanced() == 0) return;
  const Mesh& mesh = surface.mesh;
  Plan plan{{}, missing_edges(surface.edges)};
  surface.log.holes += loops_of(plan.missing).size();
  for (const double share : {1e-4, 1e-3, 4e-3, 2e-2}) {
    Plan other = bridged(mesh, plan, share * length(surface.bounds.size()));
    if (other.area(mesh) < 0.8 * plan.area(mesh)) plan = std::move(other);
  }

  std::vector<Hole> holes;
  for (const Loop& loop : loops_of(plan.missing)) holes.push_back({loop, loop_normal(mesh.vertices, loop)});
  const double tolerance = surface.noise();
  find_islands(mesh, holes, tolerance);
  std::map<BorderEdge, Vec3> normals = normals_beside_holes(surface);
  std::vector<Triangle> caps = std::move(plan.strips);
  for (Hole& hole : holes) {
    if (hole.is_island) continue;
    const bool flat = lies_in_plane_of(mesh, hole.loop, hole, tolerance);
    if (flat || hole.loop.size() > kLongestSpanned) {
      triangulate(mesh.vertices, join_holes(mesh.vertices, hole.loop, std::move(hole.islands)), caps);
    } else {
      std::vector<Vec3> beside;
      for (std::size_t i = 0; i < hole.loop.size(); ++i)
        beside.push_back(normals[{hole.loop[i], hole.loop[(i + 1) % hole.loop.size()]}]);
      span_least_area(mesh.vertices, hole.loop, beside, caps);
    }
  }
  surface.log.cap_area += area_of(mesh, caps);
  surface.add_faces(caps, kCap);
  surface.refresh();
}

}  // namespace eulerbsp
