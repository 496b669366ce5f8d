#include "geometry/polygons/triangulate.hpp"

#include <tuple>
#include <utility>

#include "geometry/exact/view.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {
namespace {

/// Drops the normal's largest coordinate, which moves no point and keeps the polygon anticlockwise.
class Projection {
 public:
  Projection(std::span<const Vec3> vertices, std::span<const std::uint32_t> loop) : vertices_(vertices) {
    const Vec3 normal = loop_normal(vertices, loop);
    const std::size_t up = dominant_axis(normal);
    across_ = (up + 1) % 3;
    along_ = (up + 2) % 3;
    if (normal[up] < 0) std::swap(across_, along_);
  }

  Vec3 operator()(const Vec3& p) const { return flush_tiny({p[across_], p[along_], 0}); }
  Vec3 operator()(std::uint32_t vertex) const { return (*this)(vertices_[vertex]); }

 private:
  std::span<const Vec3> vertices_;
  std::size_t across_;
  std::size_t along_;
};

/// For points that are already projected.
int turn(const Vec3& a, const Vec3& b, const Vec3& c) { return turn(View{0, 1}, a, b, c); }

/// Whether the direction from `corner` to `target` starts into the polygon.
bool points_inward(const Vec3& before, const Vec3& corner, const Vec3& after, const Vec3& target) {
  const bool left_of_first = turn(before, corner, target) > 0;
  const bool left_of_second = turn(corner, after, target) > 0;
  return turn(before, corner, after) > 0 ? left_of_first && left_of_second : left_of_first || left_of_second;
}

class EarClipper {
 public:
  EarClipper(const Projection& project, std::span<const std::uint32_t> polygon)
      : polygon_(polygon), next_(polygon.size()), previous_(polygon.size()), clipped_(polygon.size()) {
    std::vector<Box> boxes;
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      points_.push_back(project(polygon[i]));
      boxes.push_back({points_[i], points_[i]});
      next_[i] = (i + 1) % polygon.size();
      previous_[next_[i]] = i;
    }
    index_ = BoxTree(boxes);
  }

  void run(std::vector<Triangle>& triangles) {
    std::size_t at = 1;
    std::size_t misses = 0;
    // A polygon that crosses itself can run out of ears, over and over. After a few times the search is given up.
    std::size_t patience = 16;
    for (std::size_t left = polygon_.size(); left >= 3;) {
      const bool stuck = misses >= left || patience == 0;
      const bool forced = left == 3 || misses >= 2 * left || patience == 0 || (stuck && corner_turn(at) == 0);
      if (!forced && !is_ear(at)) {
        at = next_[at];
        ++misses;
        continue;
      }
      if (misses >= 2 * left && patience > 0) --patience;
      const Triangle triangle{polygon_[previous_[at]], polygon_[at], polygon_[next_[at]]};
      if (!repeats_a_vertex(triangle)) triangles.push_back(triangle);
      clipped_[at] = true;
      next_[previous_[at]] = next_[at];
      previous_[next_[at]] = previous_[at];
      // Skipping a corner gives rings of small triangles, where going straight on would give a fan of slivers.
      at = next_[next_[at]];
      misses = 0;
      --left;
    }
  }

 private:
  [[nodiscard]] int corner_turn(std::size_t i) const {
    return turn(points_[previous_[i]], points_[i], points_[next_[i]]);
  }

  [[nodiscard]] bool is_ear(std::size_t at) const {
    if (corner_turn(at) <= 0) return false;
    const std::array ends{previous_[at], at, next_[at]};
    const Corners c{points_[ends[0]], points_[at], points_[ends[2]]};
    bool blocked = false;
    const Box box = bounds_of(c);
    index_.search([&](const Box& other) { return !blocked && overlap(box, other); },
                  [&](std::uint32_t i) {
                    if (clipped_[i] || std::ranges::find(ends, i) != ends.end()) return;
                    const auto k = static_cast<std::size_t>(std::ranges::find(c, points_[i]) - c.begin());
                    if (k < 3) {
                      // Another visit to one of the corners is in the way only if its edges enter the triangle.
                      for (const std::size_t other : {previous_[i], next_[i]}) {
                        blocked |= points_inward(c[(k + 2) % 3], c[k], c[(k + 1) % 3], points_[other]);
                      }
                    } else {
                      blocked |= turn(c[0], c[1], points_[i]) >= 0 && turn(c[1], c[2], points_[i]) >= 0 &&
                                 turn(c[2], c[0], points_[i]) >= 0;
                    }
                  });
    return !blocked;
  }

  std::span<const std::uint32_t> polygon_;
  std::vector<Vec3> points_;
  std::vector<std::size_t> next_;
  std::vector<std::size_t> previous_;
  std::vector<bool> clipped_;
  BoxTree index_;
};

/// Whether the loop crosses the segment, or has a vertex strictly within it.
bool obstructs(const Projection& project, const Loop& loop, const Vec3& from, const Vec3& to) {
  Box reach{from, from};
  reach.include(to);
  for (std::size_t i = 0; i < loop.size(); ++i) {
    const Vec3 a = project(loop[i]);
    const Vec3 b = project(loop[(i + 1) % loop.size()]);
    if (!overlap(reach, bounds_of(std::array{a, b}))) continue;
    const int side = turn(from, to, a);
    if (side == 0 && a != from && a != to && overlap(reach, {a, a})) return true;
    if (side * turn(from, to, b) < 0 && turn(a, b, from) * turn(a, b, to) < 0) return true;
  }
  return false;
}

}  // namespace

Vec3 loop_normal(std::span<const Vec3> vertices, std::span<const std::uint32_t> loop) {
  Vec3 normal;
  for (std::size_t k = 2; k < loop.size(); ++k)
    normal += area_normal({vertices[loop[0]], vertices[loop[k - 1]], vertices[loop[k]]});
  return normal;
}

void triangulate(std::span<const Vec3> vertices, std::span<const std::uint32_t> polygon,
                 std::vector<Triangle>& triangles) {
  const Projection project(vertices, polygon);
  // Where the first corner sees all the others, its fan is right, and is what other programs make of the polygon.
  bool fan_is_right = true;
  for (std::size_t k = 2; k < polygon.size() && fan_is_right; ++k) {
    fan_is_right = turn(project(polygon[0]), project(polygon[k - 1]), project(polygon[k])) > 0;
  }
  if (!fan_is_right) {
    EarClipper(project, polygon).run(triangles);
    return;
  }
  for (std::size_t k = 2; k < polygon.size(); ++k) triangles.push_back({polygon[0], polygon[k - 1], polygon[k]});
}

Loop join_holes(std::span<const Vec3> vertices, Loop outline, std::vector<Loop> holes) {
  const Projection project(vertices, outline);
  const auto x_of = [&](std::uint32_t vertex) { return project(vertex).x; };
  // The rightmost vertex of the rightmost hole always sees some vertex of the outline.
  for (Loop& hole : holes) std::ranges::rotate(hole, std::ranges::max_element(hole, {}, x_of));
  std::ranges::stable_sort(holes, {}, [&](const Loop& hole) { return x_of(hole[0]); });
  for (; !holes.empty(); holes.pop_back()) {
    const Loop& hole = holes.back();
    const Vec3 start = project(hole[0]);
    const auto at = [&](std::size_t i) { return project(outline[i % outline.size()]); };
    // The nearest corners are tried first. One of the first few is nearly always visible, so they are not sorted.
    std::vector<std::tuple<bool, double, std::size_t>> order(outline.size());
    for (std::size_t i = 0; i < order.size(); ++i) order[i] = {at(i).x < start.x, length(at(i) - start), i};
    std::ranges::make_heap(order, std::greater());
    std::size_t target = std::get<2>(order[0]);
    for (; !order.empty(); order.pop_back()) {
      std::ranges::pop_heap(order, std::greater());
      const std::size_t i = std::get<2>(order.back());
      if (points_inward(at(i + outline.size() - 1), at(i), at(i + 1), start) &&
          !obstructs(project, outline, start, at(i)) && !obstructs(project, hole, start, at(i))) {
        target = i;
        break;
      }
    }
    Loop detour = hole;
    detour.insert(detour.end(), {hole[0], outline[target]});
    outline.insert(outline.begin() + static_cast<std::ptrdiff_t>(target) + 1, detour.begin(), detour.end());
  }
  return outline;
}

bool encloses(std::span<const Vec3> vertices, std::span<const std::uint32_t> loop, std::span<const Vec3> points) {
  const Projection project(vertices, loop);
  std::vector<Vec3> outline(loop.size());
  std::ranges::transform(loop, outline.begin(), [&](std::uint32_t vertex) { return project(vertex); });
  return std::ranges::all_of(points, [&](const Vec3& point) {
    const Vec3 p = project(point);
    int winding = 0;
    for (const Vec3* a = &outline.back(); const Vec3& b : outline) {
      const int rise = static_cast<int>(b.y > p.y) - static_cast<int>(a->y > p.y);
      if (rise != 0 && std::max(a->x, b.x) >= p.x && turn(*a, b, p) == rise) winding += rise;
      a = &b;
    }
    return winding != 0;
  });
}

}  // namespace eulerbsp
