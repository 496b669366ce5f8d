#include "geometry/polygons/span_loop.hpp"

#include <set>

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {
namespace {

constexpr std::size_t kLongestSearched = 400;
/// Down to this length, a loop also loses the ears that are below a share of the square of its diagonal.
constexpr std::size_t kShortLoop = 32;
constexpr double kSmallEar = 5e-5;

void search_least_area(std::span<const Vec3> vertices, std::span<const std::uint32_t> loop,
                       std::span<const Vec3> beside, std::vector<Triangle>& triangles) {
  const std::size_t n = loop.size();
  std::array<std::array<double, kLongestSearched>, 3> points{};
  for (std::size_t i = 0; i < 3 * n; ++i) points[i % 3][i / 3] = vertices[loop[i / 3]][i % 3];
  const auto point = [&](std::size_t i) { return Vec3{points[0][i], points[1][i], points[2][i]}; };
  // The least area between i and j is at both (i, j) and (j, i), so that the inner loop reads rows and runs in vectors.
  std::vector<double> area(n * n);
  std::vector<std::size_t> apex(n * n);
  std::array<double, kLongestSearched> totals{};
  for (std::size_t gap = 2; gap < n; ++gap) {
    for (std::size_t i = 0, j = gap; j < n; ++i, ++j) {
      const Vec3 start = point(i);
      const Vec3 chord = point(j) - start;
      const auto normal_at = [&](std::size_t k) { return cross(point(k) - start, chord); };
      const auto folding = [&](std::size_t k, std::size_t edge) {
        return 2 * std::max(-dot(normal_at(k), beside[edge]), 0.0);
      };
      for (std::size_t k = i + 1; k < j; ++k) totals[k] = area[i * n + k] + area[j * n + k] + length(normal_at(k));
      totals[i + 1] += folding(i + 1, i);
      totals[j - 1] += folding(j - 1, j - 1);
      for (std::size_t k = i + 1; k < j && gap == n - 1; ++k) totals[k] += folding(k, j);
      const double* const best = std::min_element(totals.data() + i + 1, totals.data() + j);
      area[i * n + j] = area[j * n + i] = *best;
      apex[i * n + j] = static_cast<std::size_t>(best - totals.data());
    }
  }
  std::vector<std::pair<std::size_t, std::size_t>> pending{{0, n - 1}};
  while (!pending.empty()) {
    const auto [i, j] = pending.back();
    pending.pop_back();
    if (j - i < 2) continue;
    const std::size_t k = apex[i * n + j];
    const Triangle triangle{loop[i], loop[k], loop[j]};
    if (!repeats_a_vertex(triangle)) triangles.push_back(triangle);
    pending.insert(pending.end(), {{i, k}, {k, j}});
  }
}

/// Takes off ears until the loop is short enough. What is left keeps its shape, as in Visvalingam's simplification.
void take_least_ears(std::span<const Vec3> vertices, Loop& loop, std::vector<Vec3>& beside,
                     std::vector<Triangle>& triangles) {
  const std::size_t n = loop.size();
  std::vector<std::size_t> before(n);
  std::vector<std::size_t> after(n);
  for (std::size_t i = 0; i < n; ++i) before[after[i] = (i + 1) % n] = i;
  const auto ear_at = [&](std::size_t i) { return Triangle{loop[before[i]], loop[i], loop[after[i]]}; };
  std::vector<double> costs(n);
  std::set<std::pair<double, std::size_t>> queue;
  const auto update = [&](std::size_t i) {
    const Triangle ear = ear_at(i);
    const Vec3 normal = area_normal({vertices[ear[0]], vertices[ear[1]], vertices[ear[2]]});
    const double folding = std::max(-dot(normal, beside[i]), 0.0) + std::max(-dot(normal, beside[before[i]]), 0.0);
    queue.erase({costs[i], i});
    queue.emplace(costs[i] = length(normal) + 2 * folding, i);
  };
  for (std::size_t i = 0; i < n; ++i) update(i);
  Box box;
  for (const std::uint32_t vertex : loop) box.include(vertices[vertex]);
  const double small = 2 * kSmallEar * dot(box.size(), box.size());
  while (queue.size() > (queue.begin()->first < small ? kShortLoop : kLongestSearched)) {
    const std::size_t i = queue.extract(queue.begin()).value().second;
    if (!repeats_a_vertex(ear_at(i))) triangles.push_back(ear_at(i));
    beside[before[i]] = 0.5 * (beside[before[i]] + beside[i]);
    before[after[before[i]] = after[i]] = before[i];
    update(before[i]);
    update(after[i]);
  }
  Loop short_loop;
  std::vector<Vec3> short_beside;
  for (std::size_t i = queue.begin()->second; short_loop.size() < queue.size(); i = after[i]) {
    short_loop.push_back(loop[i]);
    short_beside.push_back(beside[i]);
  }
  loop = std::move(short_loop);
  beside = std::move(short_beside);
}

}  // namespace

void span_least_area(std::span<const Vec3> vertices, Loop loop, std::vector<Vec3> beside,
                     std::vector<Triangle>& triangles) {
  if (loop.size() > kShortLoop) take_least_ears(vertices, loop, beside, triangles);
  search_least_area(vertices, loop, beside, triangles);
}

}  // namespace eulerbsp
