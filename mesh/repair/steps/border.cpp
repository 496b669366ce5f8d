#include "mesh/repair/steps/border.hpp"

#include "geometry/exact/plane.hpp"

namespace eulerbsp {

Border::Border(std::span<const Vec3> positions, std::vector<BorderEdge> edges)
    : positions_(positions), edges_(std::move(edges)) {
  std::vector<std::pair<std::uint32_t, double>> ends;
  for (const BorderEdge& edge : edges_) {
    const double reach = length(positions[edge.to] - positions[edge.from]);
    ends.insert(ends.end(), {{edge.from, reach}, {edge.to, reach}});
  }
  std::ranges::sort(ends);
  std::vector<Box> boxes;
  for (std::size_t i = 0; i < ends.size(); ++i) {
    const auto [vertex, reach] = ends[i];
    if (i + 1 < ends.size() && ends[i + 1].first == vertex) continue;
    vertices_.push_back(vertex);
    longest_edge_.push_back(reach);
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
  index_.search([&](const Box& box) { return may_meet_segment(grown(box, reach), from, to); },
                [&](std::uint32_t i) {
                  const Vec3& p = positions_[vertices_[i]];
                  const double share = dot(p - from, along) / dot(along, along);
                  if (vertices_[i] == edge.to || !(share > 0 && share < 1)) return;
                  const double distance = length(Plane::through(from, to, p).normal) / length(along);
                  if (distance <= reach) stops.emplace_back(share, vertices_[i]);
                });
  std::ranges::sort(stops);
  Loop path{edge.from};
  for (const auto& stop : stops) path.push_back(stop.second);
  path.push_back(edge.to);
  return path;
}

std::vector<Loop> Border::paths_through_vertices(double tolerance) const {
  std::vector<Loop> paths;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> steps;
  for (const BorderEdge& edge : edges_) {
    const Loop& path = paths.emplace_back(path_of(edge, tolerance));
    for (std::size_t k = 1; k < path.size(); ++k) steps.emplace_back(std::minmax(path[k - 1], path[k]));
  }
  std::ranges::sort(steps);
  for (Loop& path : paths) {
    bool shared = false;
    for (std::size_t k = 1; k < path.size() && path.size() > 2; ++k) {
      shared |= std::ranges::equal_range(steps, BorderEdge{path[k - 1], path[k]}.ends()).size() > 1;
    }
    if (!shared) path.clear();
  }
  return paths;
}

}  // namespace eulerbsp
