#include "geometry/constrained_triangulation.hpp"

#include <bit>

namespace eulerbsp {
namespace {

constexpr unsigned kInterior = 7;

/// Clearly inside the circle through a, b, c, so that rounding cannot make flips go back and forth.
bool is_in_circle(const View& view, const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& point) {
  const auto lifted = [&](const Vec3& p) {
    const double u = p[view.across] - point[view.across];
    const double v = p[view.along] - point[view.along];
    return Vec3{u, v, u * u + v * v};
  };
  const Matrix3 m{lifted(a), lifted(b), lifted(c)};
  return determinant(m) > 1e-9 * dot(absolute(m[0]), cross_magnitude(m[1], m[2]));
}

}  // namespace

Subdivision::Subdivision(const Corners& corners) : corners_(corners), view_(View::of(Plane::through(corners).normal)) {
  constexpr std::size_t kUsualPoints = 8;
  points_.reserve(kUsualPoints);
  supports_.reserve(kUsualPoints);
  leaving_.reserve(kUsualPoints);
  edges_.reserve(4 * kUsualPoints);
  for (std::uint32_t k = 0; k < 3; ++k) {
    points_.emplace_back(corners[k]);
    supports_.push_back(1U << k);
    leaving_.push_back(k);
    edges_.push_back({k, kNoIndex, kNoIndex});
  }
}

int Subdivision::turn_of(std::uint32_t a, std::uint32_t b, std::uint32_t c) const {
  if ((supports_[a] | supports_[b] | supports_[c]) != kInterior || a == b || b == c || c == a) return 0;
  return turn(view_, points_[a], points_[b], points_[c]);
}

/// Goes round the point one way, and then the other if it meets the outline.
template <class Test>
std::uint32_t Subdivision::find_leaving(std::uint32_t point, const Test& test) const {
  const std::uint32_t first = leaving_[point];
  std::uint32_t h = first;
  do {
    if (test(h)) return h;
    h = edges_[previous(h)].twin;
  } while (h != first && h != kNoIndex);
  if (h == first) return kNoIndex;
  for (h = edges_[first].twin; h != kNoIndex; h = edges_[next(h)].twin) {
    if (test(next(h))) return next(h);
  }
  return kNoIndex;
}

std::uint32_t Subdivision::edge_between(std::uint32_t a, std::uint32_t b) const {
  // The later point is the less likely to be a hub of many edges.
  const auto [other, centre] = std::minmax({a, b});
  const std::uint32_t h =
      find_leaving(centre, [&, end = other](std::uint32_t e) { return to(e) == end || apex(e) == end; });
  return h == kNoIndex || to(h) == other ? h : previous(h);
}

void Subdivision::set(std::uint32_t h, const HalfEdge& edge) {
  edges_[h] = edge;
  leaving_[edge.from] = h;
  if (edge.twin != kNoIndex) edges_[edge.twin].twin = h;
}

/// Replaces the `reused` triangles with a fan from the point to their outer edges, `rim`, which are in order. Spokes
/// to the start of rim edges 0 and 2 lie on `line`.
void Subdivision::fan_around(std::uint32_t point, std::span<const std::uint32_t> rim,
                             std::span<const std::uint32_t> reused, std::uint32_t line) {
  const std::size_t count = rim.size();
  std::array<HalfEdge, 4> outer{};
  std::array<std::uint32_t, 4> ends{};
  std::array<std::uint32_t, 4> firsts{};
  for (std::size_t i = 0; i < count; ++i) {
    outer[i] = edges_[rim[i]];
    ends[i] = to(rim[i]);
    firsts[i] = i < reused.size() ? reused[i] / 3 * 3 : static_cast<std::uint32_t>(edges_.size());
    if (i >= reused.size()) edges_.resize(edges_.size() + 3);
  }
  const bool closed = count > 2;
  std::vector<Ends> suspects;
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint32_t after = closed || i + 1 < count ? firsts[(i + 1) % count] + 2 : kNoIndex;
    const std::uint32_t before = closed || i > 0 ? firsts[(i + count - 1) % count] + 1 : kNoIndex;
    set(firsts[i], outer[i]);
    set(firsts[i] + 1, {ends[i], after, i % 2 == 1 ? line : kNoIndex});
    set(firsts[i] + 2, {point, before, i % 2 == 0 ? line : kNoIndex});
    if (outer[i].twin != kNoIndex) suspects.push_back({outer[i].from, ends[i]});
  }
  improve(std::move(suspects));
}

void Subdivision::split_edge(std::uint32_t h, std::uint32_t point) {
  const std::uint32_t twin = edges_[h].twin;
  if (twin == kNoIndex) {
    fan_around(point, std::array{next(h), previous(h)}, std::array{h}, edges_[h].line);
  } else {
    fan_around(point, std::array{next(h), previous(h), next(twin), previous(twin)}, std::array{h, twin},
               edges_[h].line);
  }
}

bool Subdivision::can_flip(std::uint32_t h) const {
  const std::uint32_t other = apex(edges_[h].twin);
  return turn_of(apex(h), from(h), other) > 0 && turn_of(other, to(h), apex(h)) > 0;
}

/// Afterwards `h` is the new diagonal.
void Subdivision::flip_edge(std::uint32_t h) {
  const std::uint32_t twin = edges_[h].twin;
  const std::array around{edges_[next(h)], edges_[previous(h)], edges_[next(twin)], edges_[previous(twin)]};
  set(h, {around[3].from, twin, kNoIndex});
  set(twin, {around[1].from, h, kNoIndex});
  set(next(h), around[1]);
  set(previous(h), around[2]);
  set(next(twin), around[3]);
  set(previous(twin), around[0]);
}

void Subdivision::improve(std::vector<Ends> suspects) {
  // Rounded points need not be in the order of the exact ones, so the number of flips is bounded outright.
  for (std::size_t flips = 0; !suspects.empty() && flips < edges_.size();) {
    const std::uint32_t h = edge_between(suspects.back()[0], suspects.back()[1]);
    suspects.pop_back();
    if (h == kNoIndex || edges_[h].twin == kNoIndex || edges_[h].line != kNoIndex) continue;
    const std::array p{from(h), to(h), apex(h), apex(edges_[h].twin)};
    const auto at = [&](std::size_t i) -> const Vec3& { return points_[p[i]].rounded(); };
    if (!is_in_circle(view_, at(0), at(1), at(2), at(3)) || !can_flip(h)) continue;
    flip_edge(h);
    ++flips;
    suspects.insert(suspects.end(), {{p[0], p[2]}, {p[1], p[2]}, {p[0], p[3]}, {p[1], p[3]}});
  }
}

std::uint32_t Subdivision::add_point(const ExactPoint& point, unsigned support) {
  if (std::has_single_bit(support)) return static_cast<std::uint32_t>(std::countr_zero(support));
  const auto added = static_cast<std::uint32_t>(points_.size());
  points_.push_back(point);
  supports_.push_back(support);
  // A walk towards the point. Trying the edges in random order is what makes it end in any triangulation.
  std::uint32_t h = leaving_.back();
  std::array<int, 3> turns{};
  for (std::size_t k = 0; k < 3;) {
    turns[k] = turn_of(from(h), to(h), added);
    if (turns[k] >= 0) {
      h = next(h);
      ++k;
    } else {
      h = edges_[h].twin / 3 * 3 + static_cast<std::uint32_t>(scramble(++steps_) % 3);
      k = 0;
    }
  }
  const std::array sides{h, next(h), previous(h)};
  const auto zeros = std::ranges::count(turns, 0);
  if (zeros == 2) {
    points_.pop_back();
    supports_.pop_back();
    return apex(sides[static_cast<std::size_t>(std::ranges::max_element(turns) - turns.begin())]);
  }
  leaving_.push_back(kNoIndex);
  if (zeros == 1) {
    split_edge(sides[static_cast<std::size_t>(std::ranges::min_element(turns) - turns.begin())], added);
  } else {
    fan_around(added, sides, std::array{h}, kNoIndex);
  }
  return added;
}

void Subdivision::add_segment(std::uint32_t from, std::uint32_t to, const Corners& line) {
  // The outline parts regions anyway.
  if ((supports_[from] | supports_[to]) != kInterior) return;
  lines_.push_back(line);
  while (from != to) from = advance(from, to, static_cast<std::uint32_t>(lines_.size() - 1));
}

/// Makes an edge from `start` to the next point on the way to `goal`, and returns that point. If an earlier segment
/// is in the way, it only adds their crossing, and returns `start`.
std::uint32_t Subdivision::advance(std::uint32_t start, std::uint32_t goal, std::uint32_t line) {
  std::uint32_t stop = edge_between(start, goal) != kNoIndex ? goal : kNoIndex;
  std::vector<Ends> crossed;
  if (stop == kNoIndex) {
    int right = 0;
    int left = 0;
    const std::uint32_t wedge = find_leaving(start, [&](std::uint32_t e) {
      return (right = turn_of(start, goal, to(e))) <= 0 && (left = turn_of(start, goal, apex(e))) >= 0;
    });
    if (right == 0 || left == 0) stop = right == 0 ? to(wedge) : apex(wedge);
    // Each edge on the way runs from the right of the segment to its left.
    for (std::uint32_t h = next(wedge); stop == kNoIndex;) {
      if (edges_[h].line != kNoIndex) {
        points_.push_back(ExactPoint::of_planes({corners_, lines_[line], lines_[edges_[h].line]}));
        supports_.push_back(kInterior);
        leaving_.push_back(kNoIndex);
        split_edge(h, static_cast<std::uint32_t>(points_.size() - 1));
        return start;
      }
      crossed.push_back({from(h), to(h)});
      const std::uint32_t beyond = edges_[h].twin;
      const int side = turn_of(start, goal, apex(beyond));
      if (side == 0) stop = apex(beyond);
      h = side > 0 ? next(beyond) : previous(beyond);
    }
  }
  clear_way(start, stop, std::move(crossed), line);
  return stop;
}

/// Sloan's method: among the edges that cross a segment, one can always be flipped.
void Subdivision::clear_way(std::uint32_t start, std::uint32_t stop, std::vector<Ends> crossed, std::uint32_t line) {
  std::vector<Ends> made;
  while (!crossed.empty()) {
    for (const Ends& ends : std::exchange(crossed, {})) {
      const std::uint32_t h = edge_between(ends[0], ends[1]);
      if (can_flip(h)) flip_edge(h);
      (turn_of(start, stop, from(h)) * turn_of(start, stop, to(h)) < 0 ? crossed : made).push_back({from(h), to(h)});
    }
  }
  HalfEdge& edge = edges_[edge_between(start, stop)];
  edge.line = line;
  if (edge.twin != kNoIndex) edges_[edge.twin].line = line;
  improve(std::move(made));
}

std::vector<std::vector<Triangle>> Subdivision::regions() const {
  std::vector<std::vector<Triangle>> result;
  std::vector<bool> seen(edges_.size() / 3);
  std::vector<std::uint32_t> pending;
  for (std::uint32_t seed = 0; seed < seen.size(); ++seed) {
    if (seen[seed]) continue;
    seen[seed] = true;
    result.emplace_back();
    for (pending.push_back(seed); !pending.empty();) {
      const std::uint32_t first = 3 * pending.back();
      pending.pop_back();
      result.back().push_back({from(first), to(first), apex(first)});
      for (const HalfEdge& edge : std::span(edges_).subspan(first, 3)) {
        if (edge.twin == kNoIndex || edge.line != kNoIndex || seen[edge.twin / 3]) continue;
        seen[edge.twin / 3] = true;
        pending.push_back(edge.twin / 3);
      }
    }
  }
  return result;
}

}  // namespace eulerbsp
