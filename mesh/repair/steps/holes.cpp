// The edges that a surface lacks always form closed loops. Any triangles that span those loops close it.

#include "base/parallel_lists.hpp"
#include "geometry/polygons/span_loop.hpp"
#include "mesh/repair/steps/islands.hpp"
#include "mesh/repair/steps/surface.hpp"

namespace eulerbsp {
namespace {

/// The edges that the caps must have.
std::vector<BorderEdge> missing_edges(const Edges& edges) {
  std::vector<BorderEdge> missing;
  edges.for_each_unbalanced([&](std::span<const std::uint32_t> uses) {
    const int net = edges.net_direction(uses);
    const auto [low, high] = std::minmax({edges.from(uses[0]), edges.to(uses[0])});
    missing.insert(missing.end(), static_cast<std::size_t>(std::abs(net)),
                   net > 0 ? BorderEdge{high, low} : BorderEdge{low, high});
  });
  return missing;
}

RimNormals normals_beside_holes(const Surface& surface) {
  RimNormals normals(surface.edges.unbalanced());
  surface.edges.for_each_unbalanced([&](std::span<const std::uint32_t> uses) {
    const Vec3 normal = uses.size() == 1 ? area_normal(corners_of(surface.mesh, uses[0] / 3)) : Vec3{};
    if (length(normal) > 0)
      normals.add({surface.edges.to(uses[0]), surface.edges.from(uses[0])}, normal / length(normal));
  });
  return normals;
}

std::vector<BorderEdge> without_opposites(const std::vector<BorderEdge>& edges) {
  const Buffer<std::uint32_t> firsts = first_copies(
      edges.size(), [&](std::size_t i) { return scramble(edges[i].key()); },
      [&](std::size_t i, std::size_t j) { return edges[i].key() == edges[j].key(); });
  std::vector<int> nets(edges.size());
  for (std::size_t i = 0; i < edges.size(); ++i) nets[firsts[i]] += edges[i] == edges[firsts[i]] ? 1 : -1;
  std::vector<BorderEdge> result;
  result.reserve(edges.size());
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const auto [from, to] = edges[i];
    for (int left = from == to ? 0 : std::abs(nets[i]); left > 0; --left)
      result.push_back(nets[i] > 0 ? BorderEdge{from, to} : BorderEdge{to, from});
  }
  return result;
}

/// Loops that visit no vertex twice.
std::vector<Loop> loops_of(const std::vector<BorderEdge>& edges) {
  // Each vertex has a stack of the edges that leave it.
  IndexMap vertices(edges.size());
  std::vector<std::uint32_t> tops(edges.size(), kNoIndex);
  std::vector<std::uint32_t> below(edges.size());
  for (std::uint32_t i = 0; i < edges.size(); ++i) below[i] = std::exchange(tops[vertices.index_of(edges[i].from)], i);
  std::vector<Loop> loops;
  std::vector<std::uint32_t> places(edges.size(), kNoIndex);
  std::vector<std::uint32_t> path;
  for (std::uint32_t start = 0; start < vertices.keys().size(); ++start) {
    path.assign(1, start);
    places[start] = 0;
    while (tops[path.back()] != kNoIndex) {
      std::uint32_t& top = tops[path.back()];
      const std::uint32_t next = vertices.index_of(edges[std::exchange(top, below[top])].to);
      if (places[next] == kNoIndex) {
        places[next] = static_cast<std::uint32_t>(path.size());
        path.push_back(next);
        continue;
      }
      Loop& loop = loops.emplace_back();
      for (const std::uint32_t vertex : std::span(path).subspan(places[next])) loop.push_back(vertices.keys()[vertex]);
      for (; path.back() != next; path.pop_back()) places[path.back()] = kNoIndex;
    }
    places[start] = kNoIndex;
  }
  return loops;
}

double total_area(const Mesh& mesh, std::span<const Triangle> triangles) {
  double sum = 0;
  for (const Triangle& triangle : triangles) sum += area_of(corners_of(mesh, triangle));
  return sum;
}

/// It is exact for flat holes.
double projected_area(const Mesh& mesh, std::span<const Loop> loops) {
  double sum = 0;
  for (const Loop& loop : loops) sum += length(loop_normal(mesh.vertices, loop)) / 2;
  return sum;
}

/// Caps so far, and the edges that are still missing.
struct Plan {
  std::vector<Triangle> strips;
  std::vector<BorderEdge> missing;

  [[nodiscard]] double area(const Mesh& mesh) const {
    return total_area(mesh, strips) + projected_area(mesh, loops_of(missing));
  }
  void add_strip(const Triangle& triangle) {
    if (!repeats_a_vertex(triangle)) strips.push_back(triangle);
  }
};

/// Bridges cracks up to `width` with thin triangles. Patches that only together enclose a volume would otherwise
/// each be capped alone, around a hollow.
Plan bridged(const Mesh& mesh, Plan plan, double width) {
  std::vector<std::uint32_t> across(mesh.vertices.size());
  std::iota(across.begin(), across.end(), 0);
  for (const auto& [copy, original] : Border(mesh.vertices, plan.missing).near_copies(width)) across[copy] = original;
  for (BorderEdge& edge : plan.missing) {
    plan.add_strip({edge.from, edge.to, across[edge.to]});
    plan.add_strip({edge.from, across[edge.to], across[edge.from]});
    edge = {across[edge.from], across[edge.to]};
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

/// Bridges ever wider cracks, where that saves area. False if it left the plan alone.
bool bridge_cracks(const Surface& surface, std::span<const Loop> loops, Plan& plan) {
  constexpr std::array kNarrowWidths{3e-4, 4e-3};
  constexpr double kWidest = 2e-2;
  constexpr double kWorthBridging = 0.8;
  // The two sides of a crack run opposite ways, so its area has cancelled already if they are in one loop.
  if (loops.size() < 2) return false;
  const Mesh& mesh = surface.mesh;
  double area = projected_area(mesh, loops);
  // The widest bridges close the narrow cracks too. If they save nothing, the others need no trial.
  Plan widest = bridged(mesh, plan, kWidest * surface.size);
  if (widest.area(mesh) > (1 + kWorthBridging) / 2 * area) return false;
  const auto take_if_better = [&](Plan other) {
    const double other_area = other.area(mesh);
    if (other_area >= kWorthBridging * area) return false;
    plan = std::move(other);
    area = other_area;
    return true;
  };
  bool has_narrow = false;
  for (const double width : kNarrowWidths) has_narrow |= take_if_better(bridged(mesh, plan, width * surface.size));
  return take_if_better(has_narrow ? bridged(mesh, plan, kWidest * surface.size) : std::move(widest)) || has_narrow;
}

/// The rims that have come whole, that no other defect touches, and that are tiny beside their sheets.
std::vector<BorderEdge> pinhole_edges(const Surface& surface) {
  constexpr std::size_t kMostEdges = 64;
  constexpr double kLeastSheetArea = 16;  // In squares of the rim's length.
  struct Rim {
    std::size_t edges = 0;
    double length = 0;
    double sheet_area = Box::kInfinity;
  };
  const Edges& edges = surface.edges;
  const std::vector<bool> is_waiting = surface.waiting_vertices();
  DisjointSets rim_of(is_waiting.size());
  std::vector<std::uint32_t> uses;
  for (std::uint32_t use = 0; use < 3 * surface.flags.size(); ++use) {
    if (edges.is_linked(use) && !surface.agrees(use)) rim_of.join(edges.from(uses.emplace_back(use)), edges.to(use));
  }
  const DisjointSets::Numbering sheets = surface.sheets().numbering();
  const std::vector<SheetArea> areas = surface.areas_of(sheets);
  std::vector<Rim> rims(is_waiting.size());
  for (const std::uint32_t use : uses) {
    Rim& rim = rims[rim_of.find(edges.from(use))];
    const bool is_plain = edges.next(use) == use && !is_waiting[edges.from(use)] && !is_waiting[edges.to(use)];
    rim = {rim.edges + (is_plain ? 1 : kMostEdges + 1), rim.length + surface.length_of(use),
           std::min(rim.sheet_area, areas[sheets.of_member[use / 3]].whole)};
  }
  std::vector<BorderEdge> missing;
  for (const std::uint32_t use : uses) {
    const Rim& rim = rims[rim_of.find(edges.from(use))];
    if (rim.edges <= kMostEdges && kLeastSheetArea * rim.length * rim.length < rim.sheet_area)
      missing.push_back({edges.to(use), edges.from(use)});
  }
  return missing;
}

void add_missing(Surface& surface, std::vector<BorderEdge> missing, bool may_bridge) {
  const Mesh& mesh = surface.mesh;
  Plan plan{{}, std::move(missing)};
  // A hole and its caps are put down to the part of a face beside them.
  std::vector<std::uint32_t> face_at(mesh.vertices.size());
  for (std::size_t use = 3 * mesh.triangles.size(); use-- > 0;)
    face_at[surface.edges.from(use)] = surface.mesh.face(use / 3);
  std::vector<Loop> loops = loops_of(plan.missing);
  for (const Loop& loop : loops) surface.log.note(RepairKind::kHole, face_at[loop[0]], {1});
  if (may_bridge && bridge_cracks(surface, loops, plan)) loops = loops_of(plan.missing);

  const RimNormals normals = normals_beside_holes(surface);
  std::vector<Triangle> caps = std::move(plan.strips);
  std::vector<Hole> holes = holes_with_islands(mesh, std::move(loops), normals, surface.noise);
  const auto span_hole = [&](std::size_t i) {
    std::vector<Triangle> own;
    const Loop outline = join_holes(mesh.vertices, std::move(holes[i].loop), std::move(holes[i].islands));
    if (holes[i].is_flat) triangulate(mesh.vertices, outline, own);
    if (!holes[i].is_flat) span_least_area(mesh.vertices, outline, normals.along(outline), own);
    return own;
  };
  parallel_in_order(holes.size(), kBatchSize, span_hole,
                    [&](const std::vector<Triangle>& own) { caps.insert(caps.end(), own.begin(), own.end()); });
  for (const Triangle& cap : caps)
    surface.log.note(RepairKind::kHole, face_at[cap[0]], {0, area_of(corners_of(mesh, cap))});
  surface.add_caps(caps);
  surface.refresh();
}

}  // namespace

void cap_holes(Surface& surface) {
  if (surface.edges.unbalanced() > 0) add_missing(surface, missing_edges(surface.edges), true);
}

void cap_pinholes(Surface& surface) {
  if (std::vector<BorderEdge> missing = pinhole_edges(surface); !missing.empty())
    add_missing(surface, std::move(missing), false);
}

}  // namespace eulerbsp
