#include "bsp/surface/rounding/junctions.hpp"

#include <set>

#include "base/check.hpp"
#include "base/disjoint_sets.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {

namespace {

/// An edge with a vertex on the rim of the patch is whole, and matched outside it.
std::vector<Arc> open_edges(const Patch& patch) {
  std::vector<std::uint32_t> living;
  for (std::uint32_t face = 0; face < patch.faces.size(); ++face) {
    if (patch.faces[face].is_alive) living.push_back(face);
  }
  // Nearly all vertices are closed, and sums tell those apart far more cheaply than a table of all edges would.
  std::vector<std::uint64_t> balance(patch.flags.size());
  for (const std::uint32_t face : living) {
    const Triangle& t = patch.mesh.triangles[face];
    const std::array hashes{scramble(t[0] + 1ULL), scramble(t[1] + 1ULL), scramble(t[2] + 1ULL)};
    for (std::size_t k = 0; k < 3; ++k) balance[t[k]] += hashes[(k + 1) % 3] - hashes[(k + 2) % 3];
  }
  const auto is_open = [&](std::uint32_t vertex) { return balance[vertex] != 0 && patch.is_surrounded(vertex); };
  std::erase_if(living,
                [&](std::uint32_t face) { return std::ranges::count_if(patch.mesh.triangles[face], is_open) < 2; });
  std::vector<Arc> edges = unmatched_edges(patch, living);
  std::erase_if(edges, [&](const Arc& edge) { return !is_open(edge[0]) || !is_open(edge[1]); });
  return edges;
}

/// The connected parts of edges that add up to loops.
class OpenLoops {
 public:
  explicit OpenLoops(std::span<const Arc> edges) : ends_(edges.size()), parts_(edges.size()) {
    for (const Arc& edge : edges) ends_.index_of(edge[0]);
    for (const Arc& edge : edges) parts_.join(ends_.index_of(edge[0]), ends_.index_of(edge[1]));
  }
  [[nodiscard]] const std::vector<std::uint32_t>& vertices() const { return ends_.keys(); }
  /// The same one for all the vertices of a part.
  std::uint32_t hub_of(std::uint32_t vertex) { return ends_.keys()[parts_.find(ends_.index_of(vertex))]; }

 private:
  IndexMap ends_;
  DisjointSets parts_;
};

/// Three points that were on a line are within this of one, once each is rounded and their distance is computed.
double rounding_near(const Vec3& a, const Vec3& b) { return 8 * kRoundoff * std::max(max_norm(a), max_norm(b)); }

void split_at_vertices(Patch& patch, std::span<const Arc> edges) {
  // A vertex can only be missing from an edge of its own loop.
  OpenLoops loops(edges);
  std::vector<Box> boxes;
  for (const std::uint32_t vertex : loops.vertices()) boxes.push_back({patch.at(vertex), patch.at(vertex)});
  const BoxTree index(boxes);
  std::vector<std::uint32_t> stops;
  for (const auto& [from, to] : edges) {
    const Vec3 a = patch.at(from);
    const Vec3 b = patch.at(to);
    const std::uint32_t loop = loops.hub_of(from);
    stops.clear();
    index.search_box(bounds_of(std::array{a, b}), [&](std::uint32_t i) {
      if (boxes[i].low == a || boxes[i].low == b || loops.hub_of(loops.vertices()[i]) != loop) return;
      if (foot_of(boxes[i].low, a, b).distance <= rounding_near(a, b)) stops.push_back(loops.vertices()[i]);
    });
    // Rounding keeps the order of each coordinate, so this is the order along the edge, however long that is.
    const auto place = [&](const std::uint32_t stop) {
      const Vec3& p = patch.at(stop);
      return std::array{p.x * sign_of(b.x - a.x), p.y * sign_of(b.y - a.y), p.z * sign_of(b.z - a.z)};
    };
    std::ranges::sort(stops, {}, place);
    std::uint32_t start = from;
    for (const std::uint32_t stop : stops) patch.split_edge(std::exchange(start, stop), to, stop);
  }
}

/// What is left is within rounding error of a line, where the two sides took the vertices in different orders.
void fill_loops(Patch& patch, std::span<const Arc> edges) {
  OpenLoops loops(edges);
  std::vector<std::pair<Triangle, Patch::Face>> fills;
  std::vector<std::uint32_t> apexes;
  for (const auto& [from, to] : edges) {
    patch.list_apexes(from, to, apexes);
    fills.emplace_back(Triangle{loops.hub_of(from), to, from}, patch.faces[apexes.at(0) / 3]);
  }
  for (const auto& [triangle, like] : fills) patch.add_face(triangle, like);
}

}  // namespace

std::vector<Arc> unmatched_edges(const Patch& patch, std::span<const std::uint32_t> faces) {
  std::vector<std::pair<Arc, int>> nets;
  IndexTable table(3 * faces.size());
  for (const std::uint32_t face : faces) {
    const Triangle& t = patch.mesh.triangles[face];
    for (std::size_t k = 0; k < 3; ++k) {
      const Arc ends{std::min(t[k], t[(k + 1) % 3]), std::max(t[k], t[(k + 1) % 3])};
      const std::uint32_t at = table.find_or_add(std::uint64_t{ends[0]} << 32 | ends[1], nets.size(),
                                                 [&](std::uint32_t i) { return nets[i].first == ends; });
      if (at == nets.size()) nets.emplace_back(ends, 0);
      nets[at].second += t[k] == ends[0] ? 1 : -1;
    }
  }
  std::vector<Arc> edges;
  for (const auto& [ends, net] : nets)
    edges.insert(edges.end(), static_cast<std::size_t>(std::abs(net)), net > 0 ? ends : Arc{ends[1], ends[0]});
  return edges;
}

void join_junctions(Patch& patch) {
  const std::vector<Arc> edges = open_edges(patch);
  if (edges.empty()) return;
  split_at_vertices(patch, edges);
  fill_loops(patch, open_edges(patch));
  EULERBSP_CHECK(open_edges(patch).empty());
}

bool dissolve_flat_faces(Patch& patch, std::span<const std::uint32_t> flat) {
  std::set<std::uint32_t> left(flat.begin(), flat.end());
  std::vector<std::uint32_t> apexes;
  bool has_changed = false;
  while (!left.empty()) {
    std::vector<std::uint32_t> faces{left.extract(left.begin()).value()};
    std::vector<std::uint32_t> row;
    std::vector<std::pair<std::uint32_t, std::uint32_t>> edges;
    for (std::size_t i = 0; i < faces.size(); ++i) {
      for (std::uint32_t k = 0; k < 3; ++k) {
        const Triangle t = patch.from_corner(3 * faces[i] + k);
        row.push_back(t[0]);
        edges.emplace_back(t[0], t[1]);
        patch.list_apexes(t[0], t[1], apexes);
        for (const std::uint32_t corner : apexes) {
          if (left.erase(corner / 3) > 0) faces.push_back(corner / 3);
        }
      }
    }
    Box box;
    for (const std::uint32_t vertex : row) box.include(patch.at(vertex));
    const auto place = [&, axis = dominant_axis(box.size())](std::uint32_t vertex) { return patch.at(vertex)[axis]; };
    std::ranges::sort(row, {}, [&](std::uint32_t vertex) { return std::pair(place(vertex), vertex); });
    row.erase(std::unique(row.begin(), row.end()), row.end());
    const bool may_edit = std::ranges::all_of(row, [&](std::uint32_t vertex) { return patch.is_surrounded(vertex); });
    if (!may_edit || std::ranges::adjacent_find(row, {}, place) != row.end()) continue;
    for (const std::uint32_t face : faces) {
      if (patch.faces[face].is_alive) patch.remove_face(face);
    }
    for (const auto& [one, other] : edges) {
      const auto [first, last] = std::minmax({std::ranges::find(row, one), std::ranges::find(row, other)});
      for (auto at = first; at + 1 < last; ++at) patch.split_edge(*at, *last, at[1]);
    }
    has_changed = true;
  }
  return has_changed;
}

}  // namespace eulerbsp
