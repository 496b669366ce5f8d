#pragma once

#include <bit>

#include "geometry/polygons/constrained_triangulation.hpp"

namespace eulerbsp {

/// Appends the triangles of a simple outline, taking the fattest ear each time. `turn` may give zero where it is
/// unsure. False, with nothing appended, if that leaves no ear, or the outline is long, runs clockwise or touches
/// itself.
template <class Turn>
bool clip_short_outline(std::span<const Point2> points, std::span<const std::uint32_t> loop, const Turn& turn,
                        std::vector<Triangle>& triangles) {
  constexpr std::size_t kLongest = 48;
  struct Corner {
    std::size_t before;
    std::size_t after;
    double fatness;  ///< Negative if it is known to be no ear.
  };
  if (loop.size() > kLongest) return false;
  std::array<Corner, kLongest> corners;
  std::uint64_t left = (std::uint64_t{1} << loop.size()) - 1;
  std::uint64_t not_convex = 0;
  const auto ear_at = [&](std::size_t i) { return Triangle{loop[corners[i].before], loop[i], loop[corners[i].after]}; };
  const auto update = [&](std::size_t i) {
    const Triangle t = ear_at(i);
    const bool is_convex = turn(t[0], t[1], t[2]) > 0;
    const Vec3 u{points[t[1]][0] - points[t[0]][0], points[t[1]][1] - points[t[0]][1], 0};
    const Vec3 v{points[t[2]][0] - points[t[0]][0], points[t[2]][1] - points[t[0]][1], 0};
    corners[i].fatness =
        is_convex ? std::abs(cross(u, v).z) / (dot(u, u) + dot(v, v) + dot(u - v, u - v) + 1e-300) : -1;
    not_convex = (not_convex & ~(std::uint64_t{1} << i)) | std::uint64_t{!is_convex} << i;
  };
  const auto lowest = [](std::uint64_t bits) { return static_cast<std::size_t>(std::countr_zero(bits)); };
  for (std::size_t i = 0; i < loop.size(); ++i) {
    corners[i] = {(i == 0 ? loop.size() : i) - 1, i + 1 == loop.size() ? 0 : i + 1, 0};
    update(i);
  }
  const std::size_t first_triangle = triangles.size();
  std::size_t size = loop.size();
  while (size > 3) {
    // The last ear leaves the opposite one, which counts as much.
    const auto score = [&](std::size_t i) {
      return size > 4 ? corners[i].fatness
                      : std::min(corners[i].fatness, corners[corners[corners[i].after].after].fatness);
    };
    std::size_t best = lowest(left);
    for (std::uint64_t bits = left; bits != 0; bits &= bits - 1)
      best = score(lowest(bits)) > score(best) ? lowest(bits) : best;
    if (score(best) < 0) break;
    const Triangle t = ear_at(best);
    const auto [before, after, fatness] = corners[best];
    bool is_blocked = false;
    for (std::uint64_t bits = not_convex & ~(std::uint64_t{1} << before | std::uint64_t{1} << after);
         bits != 0 && !is_blocked; bits &= bits - 1) {
      const std::uint32_t p = loop[lowest(bits)];
      is_blocked = turn(t[2], t[0], p) >= 0 && turn(t[0], t[1], p) >= 0 && turn(t[1], t[2], p) >= 0;
    }
    corners[best].fatness = -1;
    if (is_blocked) continue;
    triangles.push_back(t);
    left ^= std::uint64_t{1} << best;
    corners[before].after = after;
    corners[after].before = before;
    update(before);
    update(after);
    --size;
  }
  triangles.push_back(ear_at(lowest(left)));
  if (size == 3 && not_convex == 0) return true;
  triangles.resize(first_triangle);
  return false;
}

}  // namespace eulerbsp
