// Triangles within directed outlines that may nest and touch. Every turn is decided exactly. Only the choice among
// valid triangulations, which aims at Delaunay's, uses rounded coordinates.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

using Point2 = std::array<double, 2>;
/// From one point to another, by index.
using Arc = std::array<std::uint32_t, 2>;

struct WoundTriangle {
  Triangle corners;  ///< Anticlockwise.
  int winding;       ///< Of the outlines about it.
};

/// 1, 0 or -1, for three different indices.
using ExactTurn = std::function<int(std::uint32_t, std::uint32_t, std::uint32_t)>;

/// Points 0 to 2 are an anticlockwise triangle that holds all the others, and no two points coincide. The arcs must add
/// up to closed outlines. Returns the triangles whose winding number is not zero, or nothing if two arcs cross.
std::optional<std::vector<WoundTriangle>> triangulate_outlines(std::span<const Point2> points,
                                                               std::span<const Arc> arcs, const ExactTurn& turn);

}  // namespace eulerbsp
