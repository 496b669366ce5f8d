#include "mesh/repair/steps/border.hpp"

#include "base/index_table.hpp"
#include "base/parallel.hpp"
#include "geometry/exact/plane.hpp"

namespace eulerbsp {

Border::Border(std::span<const Vec3> positions, std::vector<BorderEdge> edges)
    : positions_(positions), edges_(std::move(edges)) {
  IndexMap places(2 * edges_.size());
  for (const BorderEdge& edge : edges_) {
    places.index_of(edge.from);
    places.index_of(edge.to);
  }
  vertices_ = places.keys();
  std::ranges::sort(vertices_);
  std::vector<double> longest(vertices_.size());
  for (const BorderEdge& edge : edges_) {
    const double reach = length(positions[edge.to] - positions[edge.from]);
    for (const std::uint32_t place : {places.index_of(edge.from), places.index_of(edge.to)})
      longest[place] = std::max(longest[place], reach);
  }
  std::vector<Box> boxes;
  boxes.reserve(vertices_.size());
  for (const std::uint32_t vertex : vertices_) {
    longest_edge_.push_back(longest[places.index_of(vertex)]);
    boxes.push_back({positions[vertex], positions[vertex]});
  }
  index_ = BoxTree(boxes);
}

std::map<std::uint32_t, std::uint32_t> Border::near_copies(double tolerance) const {
  std::map<std::uint32_t, std::uint32_t> copies;
  std::vector<bool> taken(vertices_.size());
  for (std::size_t i = 0; i < vertices_.size(); ++i) {
    if (taken[i]) continue;
    const Vec3& here = positions_[vertices_[i]];
    const double reach = std::min(tolerance, kSlenderness * longest_edge_[i]);
    index_.search_box(grown({here, here}, reach), [&](std::uint32_t j) {
      const double distance = length(positions_[vertices_[j]] - here);
      if (j <= i || taken[j] || distance > std::min(reach, kSlenderness * longest_edge_[j])) return;
      taken[j] = true;
      copies[vertices_[j]] = vertices_[i];
    });
  }
  return copies;
}

Loop Border::path_of(const BorderEdge& edge, double tolerance) const {
  const Vec3& from = positions_[edge.from];
  const Vec3& to = positions_[edge.to];
  const Vec3 along = to - from;
  const double reach = std::min(tolerance, kSlenderness * length(along));
  std::vector<std::pair<double, std::uint32_t>> stops;
  const Box around = grown(bounds_of(std::array{from, to}), reach);
  // The box of a long, slanted edge holds much that is far from the edge. Only small boxes are worth the closer test.
  const auto is_near = [&](const Box& box) {
    return overlap(box, around) && (box.low == box.high || max_norm(box.size()) > max_norm(along) ||
                                    may_meet_segment(grown(box, reach), from, to));
  };
  index_.search(is_near, [&](std::uint32_t i) {
    const Vec3& p = positions_[vertices_[i]];
    const double share = dot(p - from, along) / dot(along, along);
    if (vertices_[i] == edge.to || !(share > 0 && share < 1)) return;
    const double distance = length(Plane::through(from, to, p).normal) / length(along);
    if (distance <= reach) stops.emplace_back(share, vertices_[i]);
  });
  if (stops.empty()) return {};
  std::ranges::sort(stops);
  Loop path{edge.from};
  for (const auto& stop : stops) path.push_back(stop.second);
  path.push_back(edge.to);
  return path;
}

std::vector<Loop> Border::paths_through_vertices(double tolerance) const {
  std::vector<Loop> paths(edges_.size());
  parallel_batches(paths.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) paths[i] = path_of(edges_[i], tolerance);
  });
  if (std::ranges::all_of(paths, &Loop::empty)) return paths;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> steps;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    if (paths[i].empty()) steps.push_back(edges_[i].ends());
    for (std::size_t k = 1; k < paths[i].size(); ++k) steps.emplace_back(std::minmax(paths[i][k - 1], paths[i][k]));
  }
  std::ranges::sort(steps);
  for (Loop& path : paths) {
    bool shared = false;
    for (std::size_t k = 1; k < path.size(); ++k) {
      shared |= std::ranges::equal_range(steps, BorderEdge{path[k - 1], path[k]}.ends()).size() > 1;
    }
    if (!shared) path.clear();
  }
  return paths;
}

}  // namespace eulerbsp
