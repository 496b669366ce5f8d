#include "geometry/polygons/constrained_triangulation.hpp"

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

namespace {

/// Clearly inside the circle through a, b, c, so that rounding cannot make flips go back and forth.
bool is_in_circle(const Point2& a, const Point2& b, const Point2& c, const Point2& point) {
  const auto lifted = [&](const Point2& p) {
    const double u = p[0] - point[0];
    const double v = p[1] - point[1];
    return Vec3{u, v, u * u + v * v};
  };
  const Matrix3 m{lifted(a), lifted(b), lifted(c)};
  return determinant(m) > 1e-9 * dot(absolute(m[0]), cross_magnitude(m[1], m[2]));
}

class Triangulation {
 public:
  Triangulation(std::span<const Point2> points, const ExactTurn& turn)
      : points_(points), turn_(turn), leaving_(points.size()) {
    edges_.reserve(6 * points.size());
    for (std::uint32_t k = 0; k < 3; ++k) edges_.push_back({leaving_[k] = k, kNoIndex});
  }

  /// All points come before any arc.
  void add_point(std::uint32_t point) {
    // A walk towards the point. Trying the edges in random order is what makes it end in any triangulation.
    std::uint32_t h = leaving_[std::exchange(last_, point)];
    std::uint32_t on = kNoIndex;
    for (std::size_t k = 0; k < 3;) {
      const int side = turn_of(from(h), to(h), point);
      if (side >= 0) {
        if (side == 0) on = h;
        h = next(h);
        ++k;
      } else {
        h = edges_[h].twin / 3 * 3 + static_cast<std::uint32_t>(scramble(++steps_) % 3);
        on = kNoIndex;
        k = 0;
      }
    }
    if (on == kNoIndex) return fan_around(point, std::array{h, next(h), previous(h)}, std::array{h});
    const std::uint32_t twin = edges_[on].twin;
    if (twin == kNoIndex) return fan_around(point, std::array{next(on), previous(on)}, std::array{on});
    fan_around(point, std::array{next(on), previous(on), next(twin), previous(twin)}, std::array{on, twin});
  }

  /// Makes it a run of edges. False if an earlier arc is in the way.
  bool add_arc(Arc arc) {
    while (arc[0] != arc[1] && arc[0] != kNoIndex) arc[0] = advance(arc[0], arc[1]);
    return arc[0] == arc[1];
  }

  [[nodiscard]] std::vector<WoundTriangle> wound() const {
    std::vector<WoundTriangle> result;
    std::vector<bool> seen(edges_.size() / 3);
    const auto outer = std::ranges::find(edges_, kNoIndex, &HalfEdge::twin);
    std::vector<std::pair<std::uint32_t, int>> pending{{(outer - edges_.begin()) / 3, outer->gain}};
    seen[pending[0].first] = true;
    while (!pending.empty()) {
      const auto [triangle, winding] = pending.back();
      pending.pop_back();
      const std::uint32_t first = 3 * triangle;
      if (winding != 0) result.push_back({{from(first), to(first), apex(first)}, winding});
      for (const HalfEdge& edge : std::span(edges_).subspan(first, 3)) {
        if (edge.twin == kNoIndex || seen[edge.twin / 3]) continue;
        seen[edge.twin / 3] = true;
        pending.emplace_back(edge.twin / 3, winding - edge.gain);
      }
    }
    return result;
  }

 private:
  /// Half-edge 3 t + k runs from corner k of triangle t to the next.
  struct HalfEdge {
    std::uint32_t from;
    std::uint32_t twin;  ///< kNoIndex on the outline.
    int gain = 0;        ///< The winding number on its left, less that on its right.
    bool fixed = false;
  };

  static std::uint32_t next(std::uint32_t h) { return h % 3 == 2 ? h - 2 : h + 1; }
  static std::uint32_t previous(std::uint32_t h) { return next(next(h)); }
  [[nodiscard]] std::uint32_t from(std::uint32_t h) const { return edges_[h].from; }
  [[nodiscard]] std::uint32_t to(std::uint32_t h) const { return edges_[next(h)].from; }
  [[nodiscard]] std::uint32_t apex(std::uint32_t h) const { return edges_[previous(h)].from; }
  [[nodiscard]] int turn_of(std::uint32_t a, std::uint32_t b, std::uint32_t c) const {
    return a == b || b == c || c == a ? 0 : turn_(a, b, c);
  }

  /// Goes round the point one way, and then the other if it meets the outline.
  template <class Test>
  [[nodiscard]] std::uint32_t find_leaving(std::uint32_t point, const Test& test) const {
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

  /// Either way round.
  [[nodiscard]] std::uint32_t edge_between(std::uint32_t a, std::uint32_t b) const {
    // The later point is the less likely to be a hub of many edges.
    const std::uint32_t other = std::min(a, b);
    const std::uint32_t h =
        find_leaving(std::max(a, b), [&](std::uint32_t e) { return to(e) == other || apex(e) == other; });
    return h == kNoIndex || to(h) == other ? h : previous(h);
  }

  void set(std::uint32_t h, const HalfEdge& edge) {
    edges_[h] = edge;
    leaving_[edge.from] = h;
    if (edge.twin != kNoIndex) edges_[edge.twin].twin = h;
  }

  /// Replaces the `reused` triangles with a fan from the point to their outer edges, `rim`, which are in order.
  void fan_around(std::uint32_t point, std::span<const std::uint32_t> rim, std::span<const std::uint32_t> reused) {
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
    for (std::size_t i = 0; i < count; ++i) {
      set(firsts[i], outer[i]);
      set(firsts[i] + 1, {ends[i], closed || i + 1 < count ? firsts[(i + 1) % count] + 2 : kNoIndex});
      set(firsts[i] + 2, {point, closed || i > 0 ? firsts[(i + count - 1) % count] + 1 : kNoIndex});
      suspects_.push_back(firsts[i]);
    }
    improve();
  }

  [[nodiscard]] bool can_flip(std::uint32_t h) const {
    const std::uint32_t other = apex(edges_[h].twin);
    return turn_of(apex(h), from(h), other) > 0 && turn_of(other, to(h), apex(h)) > 0;
  }

  /// Afterwards `h` is the new diagonal.
  void flip_edge(std::uint32_t h) {
    const std::uint32_t twin = edges_[h].twin;
    const std::array around{edges_[next(h)], edges_[previous(h)], edges_[next(twin)], edges_[previous(twin)]};
    set(h, {around[3].from, twin});
    set(twin, {around[1].from, h});
    set(next(h), around[1]);
    set(previous(h), around[2]);
    set(next(twin), around[3]);
    set(previous(twin), around[0]);
  }

  /// A flip moves only edges that it then lists anew, so the list can hold half-edges.
  void improve() {
    // Rounded points need not be in the order of the exact ones, so the number of flips is bounded outright.
    for (std::size_t flips = 0; !suspects_.empty() && flips < edges_.size();) {
      const std::uint32_t h = suspects_.back();
      suspects_.pop_back();
      const std::uint32_t twin = edges_[h].twin;
      if (twin == kNoIndex || edges_[h].fixed) continue;
      if (!is_in_circle(points_[from(h)], points_[to(h)], points_[apex(h)], points_[apex(twin)]) || !can_flip(h))
        continue;
      flip_edge(h);
      ++flips;
      suspects_.insert(suspects_.end(), {next(h), previous(h), next(twin), previous(twin)});
    }
    suspects_.clear();
  }

  /// Makes an edge from `start` to the next point on the way to `goal`, and returns that point, or kNoIndex.
  std::uint32_t advance(std::uint32_t start, std::uint32_t goal) {
    std::uint32_t stop = edge_between(start, goal) != kNoIndex ? goal : kNoIndex;
    std::vector<Arc> crossed;
    if (stop == kNoIndex) {
      int right = 0;
      int left = 0;
      const std::uint32_t wedge = find_leaving(start, [&](std::uint32_t e) {
        return (right = turn_of(start, goal, to(e))) <= 0 && (left = turn_of(start, goal, apex(e))) >= 0;
      });
      if (right == 0 || left == 0) stop = right == 0 ? to(wedge) : apex(wedge);
      // Each edge on the way runs from the right of the arc to its left.
      for (std::uint32_t h = next(wedge); stop == kNoIndex;) {
        if (edges_[h].fixed) return kNoIndex;
        crossed.push_back({from(h), to(h)});
        const std::uint32_t beyond = edges_[h].twin;
        const int side = turn_of(start, goal, apex(beyond));
        if (side == 0) stop = apex(beyond);
        h = side > 0 ? next(beyond) : previous(beyond);
      }
    }
    clear_way(start, stop, std::move(crossed));
    return stop;
  }

  /// Sloan's method: among the edges that cross a segment, one can always be flipped.
  void clear_way(std::uint32_t start, std::uint32_t stop, std::vector<Arc> crossed) {
    std::vector<Arc> made;
    while (!crossed.empty()) {
      for (const Arc& ends : std::exchange(crossed, {})) {
        const std::uint32_t h = edge_between(ends[0], ends[1]);
        if (can_flip(h)) flip_edge(h);
        (turn_of(start, stop, from(h)) * turn_of(start, stop, to(h)) < 0 ? crossed : made).push_back({from(h), to(h)});
      }
    }
    const std::uint32_t found = edge_between(start, stop);
    for (const std::uint32_t h : {found, edges_[found].twin}) {
      if (h == kNoIndex) continue;
      edges_[h].fixed = true;
      edges_[h].gain += from(h) == start ? 1 : -1;
    }
    for (const Arc& ends : made) suspects_.push_back(edge_between(ends[0], ends[1]));
    improve();
  }

  std::span<const Point2> points_;
  const ExactTurn& turn_;
  std::vector<std::uint32_t> leaving_;
  std::vector<HalfEdge> edges_;
  std::vector<std::uint32_t> suspects_;
  std::uint32_t last_ = 0;
  std::uint64_t steps_ = 0;
};

}  // namespace

std::optional<std::vector<WoundTriangle>> triangulate_outlines(std::span<const Point2> points,
                                                               std::span<const Arc> arcs, const ExactTurn& turn) {
  Triangulation triangulation(points, turn);
  // Coarse to fine along the arcs: neighbours in turn keep the walks short, and the halving keeps the flips few.
  std::vector<bool> added(points.size());
  for (std::size_t stride = std::bit_floor(arcs.size()); stride > 0; stride /= 2) {
    for (std::size_t i = 0; i < arcs.size(); i += stride) {
      const std::uint32_t point = arcs[i][0];
      if (point >= 3 && !added[point]) triangulation.add_point(point);
      added[point] = true;
    }
  }
  for (const Arc& arc : arcs) {
    if (!triangulation.add_arc(arc)) return std::nullopt;
  }
  return triangulation.wound();
}

}  // namespace eulerbsp
