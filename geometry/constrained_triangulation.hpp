// A constrained triangulation of one input triangle. Every turn is decided exactly. Only the choice among valid
// triangulations, which aims at Delaunay's, uses rounded coordinates.
#pragma once

#include <span>

#include "bsp/surface/contacts.hpp"

namespace eulerbsp {

class Subdivision {
 public:
  /// Points 0 to 2 are the triangle's corners.
  explicit Subdivision(const Corners& corners);

  /// The point must be in the triangle, and `support` as in Mark. Returns its index, which is an old one if it is
  /// there already.
  std::uint32_t add_point(const ExactPoint& point, unsigned support);
  /// Makes the segment a run of edges, with new points where it crosses earlier segments. `line` is a plane that
  /// meets the triangle in it.
  void add_segment(std::uint32_t from, std::uint32_t to, const Corners& line);

  [[nodiscard]] const std::vector<ExactPoint>& points() const { return points_; }
  [[nodiscard]] unsigned support(std::uint32_t point) const { return supports_[point]; }
  /// The triangles, grouped into the regions that the segments enclose.
  [[nodiscard]] std::vector<std::vector<Triangle>> regions() const;

 private:
  /// Half-edge 3 t + k runs from corner k of triangle t to the next.
  struct HalfEdge {
    std::uint32_t from;
    std::uint32_t twin;  ///< kNoIndex on the outline.
    std::uint32_t line;  ///< Index into `lines_`, if it is part of a segment.
  };
  using Ends = std::array<std::uint32_t, 2>;

  static std::uint32_t next(std::uint32_t h) { return h % 3 == 2 ? h - 2 : h + 1; }
  static std::uint32_t previous(std::uint32_t h) { return next(next(h)); }
  [[nodiscard]] std::uint32_t from(std::uint32_t h) const { return edges_[h].from; }
  [[nodiscard]] std::uint32_t to(std::uint32_t h) const { return edges_[next(h)].from; }
  [[nodiscard]] std::uint32_t apex(std::uint32_t h) const { return edges_[previous(h)].from; }

  [[nodiscard]] int turn_of(std::uint32_t a, std::uint32_t b, std::uint32_t c) const;
  template <class Test>
  [[nodiscard]] std::uint32_t find_leaving(std::uint32_t point, const Test& test) const;
  [[nodiscard]] std::uint32_t edge_between(std::uint32_t a, std::uint32_t b) const;

  void set(std::uint32_t h, const HalfEdge& edge);
  void fan_around(std::uint32_t point, std::span<const std::uint32_t> rim, std::span<const std::uint32_t> reused,
                  std::uint32_t line);
  void split_edge(std::uint32_t h, std::uint32_t point);
  [[nodiscard]] bool can_flip(std::uint32_t h) const;
  void flip_edge(std::uint32_t h);
  void improve(std::vector<Ends> suspects);
  std::uint32_t advance(std::uint32_t start, std::uint32_t goal, std::uint32_t line);
  void clear_way(std::uint32_t start, std::uint32_t stop, std::vector<Ends> crossed, std::uint32_t line);

  Corners corners_;
  View view_;
  std::vector<ExactPoint> points_;
  std::vector<unsigned> supports_;
  std::vector<std::uint32_t> leaving_;
  std::vector<HalfEdge> edges_;
  std::vector<Corners> lines_;
  std::uint64_t steps_ = 0;
};

}  // namespace eulerbsp
