#include "mesh/repair/steps/border.hpp"

#include <mutex>

#include "base/parallel_lists.hpp"
#include "geometry/exact/plane.hpp"
#include "geometry/search/near_points.hpp"

namespace eulerbsp {

Border::Border(std::span<const Vec3> positions, std::vector<BorderEdge> edges)
    : positions_(positions), edges_(std::move(edges)) {
  std::vector<double> longest(positions.size());
  for (const BorderEdge& edge : edges_) {
    const double reach =
        std::max(length(positions[edge.to] - positions[edge.from]), std::numeric_limits<double>::min());
    for (const std::uint32_t vertex : {edge.from, edge.to}) longest[vertex] = std::max(longest[vertex], reach);
  }
  for (std::uint32_t vertex = 0; vertex < longest.size(); ++vertex) {
    if (longest[vertex] == 0) continue;
    vertices_.push_back(vertex);
    points_.push_back(positions[vertex]);
    longest_edge_.push_back(longest[vertex]);
  }
}

std::vector<Border::Copy> Border::near_copies(double tolerance) const {
  std::vector<ThickSegment> balls(points_.size());
  for (std::size_t i = 0; i < balls.size(); ++i)
    balls[i] = {points_[i], points_[i], std::min(tolerance, kSlenderness * longest_edge_[i])};
  // Many may crowd in one place, so each remembers only its earliest neighbours.
  using Neighbours = std::array<std::uint32_t, 6>;
  Neighbours none;
  none.fill(kNoIndex);
  std::vector<Neighbours> earliest(points_.size(), none);
  const auto remember = [&](std::uint32_t i, std::uint32_t j) {
    if (i >= j || length(points_[j] - points_[i]) > std::min(balls[i].reach, balls[j].reach)) return;
    for (std::uint32_t& known : earliest[j]) {
      if (i < known) std::swap(i, known);
    }
  };
  // Once enough are neighbours of the whole crowd, no later one would be remembered.
  const auto keep_earliest = [&](std::span<const std::uint32_t> crowd, std::vector<std::uint32_t>& others) {
    Box bounds;
    double reach = tolerance;
    for (const std::uint32_t j : crowd) {
      bounds.include(points_[j]);
      reach = std::min(reach, balls[j].reach);
    }
    std::size_t kept = 0;
    for (std::size_t neighbours = 0; kept < others.size() && neighbours < none.size(); ++kept) {
      const ThickSegment& ball = balls[others[kept]];
      const Vec3 farthest = 0.5 * (absolute((bounds.low - ball.from) + (bounds.high - ball.from)) + bounds.size());
      if (length(farthest) < 0.999 * std::min(reach, ball.reach)) ++neighbours;
    }
    others.resize(kept);
  };
  for_each_near_point(balls, points_, remember, keep_earliest);
  std::vector<Copy> copies;
  std::vector<bool> is_copy(points_.size());
  for (std::size_t j = 0; j < points_.size(); ++j) {
    const auto original =
        std::ranges::find_if(earliest[j], [&](std::uint32_t i) { return i == kNoIndex || !is_copy[i]; });
    is_copy[j] = original != earliest[j].end() && *original != kNoIndex;
    if (is_copy[j]) copies.push_back({vertices_[j], vertices_[*original]});
  }
  return copies;
}

std::vector<Loop> Border::all_paths(double tolerance, const std::vector<bool>& is_ahead) const {
  std::vector<ThickSegment> segments(edges_.size());
  std::ranges::transform(edges_, segments.begin(), [&](const BorderEdge& edge) {
    const auto [from, to] = std::pair(positions_[edge.from], positions_[edge.to]);
    return ThickSegment{from, to, std::min(tolerance, kSlenderness * length(to - from))};
  });
  std::vector<std::tuple<std::uint32_t, double, std::uint32_t>> stops;
  std::mutex mutex;
  const auto is_point_ahead = [&](std::uint32_t i) { return !is_ahead.empty() && is_ahead[vertices_[i]]; };
  const auto is_edge_ahead = [&](std::uint32_t edge) {
    return is_ahead[edges_[edge].from] || is_ahead[edges_[edge].to];
  };
  const auto add_stop = [&](std::uint32_t edge, std::uint32_t i) {
    if (vertices_[i] == edges_[edge].from || vertices_[i] == edges_[edge].to) return;
    if (is_point_ahead(i) && is_edge_ahead(edge)) return;
    const auto& [from, to, reach] = segments[edge];
    const Vec3 along = to - from;
    const double share = dot(points_[i] - from, along) / dot(along, along);
    if (!(share > 0 && share < 1) || length(Plane::through(from, to, points_[i]).normal) / length(along) > reach)
      return;
    const std::scoped_lock lock(mutex);
    stops.emplace_back(edge, share, vertices_[i]);
  };
  for_each_near_point(segments, points_, add_stop,
                      [&](std::span<const std::uint32_t> crowd, std::vector<std::uint32_t>& edges) {
                        if (std::ranges::all_of(crowd, is_point_ahead)) std::erase_if(edges, is_edge_ahead);
                      });
  parallel_sort(std::span(stops));
  std::vector<Loop> paths(edges_.size());
  for (const auto& [edge, share, vertex] : stops) {
    if (paths[edge].empty()) paths[edge] = {edges_[edge].from, edges_[edge].to};
    paths[edge].insert(paths[edge].end() - 1, vertex);
  }
  return paths;
}

std::vector<Loop> Border::paths_through_vertices(double tolerance, const std::vector<bool>& is_ahead) const {
  std::vector<Loop> paths = all_paths(tolerance, is_ahead);
  if (std::ranges::all_of(paths, &Loop::empty)) return paths;
  std::vector<std::uint64_t> steps;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    if (paths[i].empty()) steps.push_back(edges_[i].key());
    for (std::size_t k = 1; k < paths[i].size(); ++k) steps.push_back(BorderEdge{paths[i][k - 1], paths[i][k]}.key());
  }
  const Buffer<std::uint32_t> firsts = first_copies(
      steps.size(), [&](std::size_t i) { return scramble(steps[i]); },
      [&](std::size_t i, std::size_t j) { return steps[i] == steps[j]; });
  std::vector<bool> is_shared(steps.size());
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (firsts[i] != i) is_shared[i] = is_shared[firsts[i]] = true;
  }
  for (auto next = is_shared.begin(); Loop & path : paths) {
    const auto first = std::exchange(next, next + std::max<std::ptrdiff_t>(std::ssize(path) - 1, 1));
    if (std::find(first, next, true) == next) path.clear();
  }
  return paths;
}

}  // namespace eulerbsp
