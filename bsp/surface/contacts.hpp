// Where two triangles touch or cross, beyond the vertices and edges that they share.
#pragma once

#include "bsp/surface/exact_point.hpp"

namespace eulerbsp {

/// Names a plane by mesh indices: a triangle's own, or the wall on an edge.
struct PlaneName {
  std::uint32_t first = kNoIndex;
  std::uint32_t second = kNoIndex;  ///< The edge's other vertex, if it is a wall.
  std::uint32_t up = 0;

  [[nodiscard]] Corners corners(const Mesh& mesh) const;
};

/// Names a point by mesh indices: a vertex, with both ends equal, or where an edge crosses a plane.
struct PointName {
  std::uint32_t from;
  std::uint32_t to;
  PlaneName plane{};

  [[nodiscard]] std::array<std::uint32_t, 5> key() const { return {from, to, plane.first, plane.second, plane.up}; }
  [[nodiscard]] ExactPoint point(const Mesh& mesh) const;
};

/// A segment that another triangle leaves on this one. Its two ends may be the same point.
struct Mark {
  std::uint32_t triangle;
  std::array<PointName, 2> ends;
  /// For each end, bit k is set if the weight of the triangle's corner k there is not zero.
  std::array<std::uint8_t, 2> supports;
  PlaneName line;  ///< It meets the triangle in the segment's line.
};

/// Appends the marks that two triangles of a welded mesh leave on each other.
void add_marks(const Mesh& mesh, std::uint32_t a, std::uint32_t b, std::vector<Mark>& marks);

}  // namespace eulerbsp
