#include "geometry/polygons/span_loop.hpp"

#include <set>

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {
namespace {

constexpr std::size_t kLongestSearched = 128;
/// Down to this length, a loop also loses the ears that are below a share of the square of its diagonal.
constexpr std::size_t kShortLoop = 32;
constexpr double kSmallEar = 2e-6;

/// The least area that spans each stretch of a loop. It is in float32 and in units of the loop's size: any choice of
/// triangles closes the loop, and four of those run at once.
class AreaTable {
 public:
  AreaTable(std::span<const Vec3> vertices, std::span<const std::uint32_t> loop, std::span<const Vec3> beside)
      : n_(loop.size()), beside_(beside), area_(n_ * n_) {
    double size = std::numeric_limits<double>::min();
    for (const std::uint32_t vertex : loop) size = std::max(size, max_norm(vertices[vertex] - vertices[loop[0]]));
    for (std::size_t i = 0; i < 3 * n_; ++i)
      points_[i % 3][i / 3] = static_cast<float>((vertices[loop[i / 3]] - vertices[loop[0]])[i % 3] / size);
    for (std::size_t gap = 2; gap < n_; ++gap) {
      for (std::size_t i = 0, j = gap; j < n_; ++i, ++j) area_[i * n_ + j] = area_[j * n_ + i] = try_apexes(i, j);
    }
  }

  std::size_t best_apex(std::size_t i, std::size_t j) {
    const float least = try_apexes(i, j);
    return static_cast<std::size_t>(std::find(totals_.data() + i + 1, totals_.data() + j, least) - totals_.data());
  }

 private:
  /// Leaves the area with each apex in `totals_`, and returns the least.
  float try_apexes(std::size_t i, std::size_t j) {
    const auto& [x, y, z] = points_;
    const std::array start{x[i], y[i], z[i]};
    const std::array chord{x[j] - x[i], y[j] - y[i], z[j] - z[i]};
    const auto normal_at = [&](std::size_t k) {
      const std::array to{points_[0][k] - start[0], points_[1][k] - start[1], points_[2][k] - start[2]};
      return std::array{to[1] * chord[2] - to[2] * chord[1], to[2] * chord[0] - to[0] * chord[2],
                        to[0] * chord[1] - to[1] * chord[0]};
    };
    const auto folding = [&](std::size_t k, std::size_t edge) {
      const std::array normal = normal_at(k);
      return static_cast<float>(2 * std::max(-dot({normal[0], normal[1], normal[2]}, beside_[edge]), 0.0));
    };
    // The table is symmetric, so that both of these are rows.
    const float* const from_start = &area_[i * n_];
    const float* const from_end = &area_[j * n_];
    for (std::size_t k = i + 1; k < j; ++k) {
      const std::array normal = normal_at(k);
      totals_[k] = from_start[k] + from_end[k] +
                   std::sqrt(normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2]);
    }
    totals_[i + 1] += folding(i + 1, i);
    totals_[j - 1] += folding(j - 1, j - 1);
    for (std::size_t k = i + 1; k < j && j - i == n_ - 1; ++k) totals_[k] += folding(k, j);
    // Numbers that are not negative compare as their bits do, and that the compiler can put in vectors.
    std::int32_t least = std::numeric_limits<std::int32_t>::max();
    for (std::size_t k = i + 1; k < j; ++k) least = std::min(least, std::bit_cast<std::int32_t>(totals_[k]));
    return std::bit_cast<float>(least);
  }

  std::size_t n_;
  std::span<const Vec3> beside_;
  std::array<std::array<float, kLongestSearched>, 3> points_{};
  std::array<float, kLongestSearched> totals_{};
  std::vector<float> area_;
};

void search_least_area(std::span<const Vec3> vertices, std::span<const std::uint32_t> loop,
                       std::span<const Vec3> beside, std::vector<Triangle>& triangles) {
  AreaTable table(vertices, loop, beside);
  std::vector<std::pair<std::size_t, std::size_t>> pending{{0, loop.size() - 1}};
  while (!pending.empty()) {
    const auto [i, j] = pending.back();
    pending.pop_back();
    if (j - i < 2) continue;
    const std::size_t k = table.best_apex(i, j);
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
