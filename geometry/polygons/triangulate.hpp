// Polygons to triangles. The triangles' edges always add up to the polygon's outline, so a closed surface stays
// closed even where the polygon is warped or crosses itself.
#pragma once

#include <span>
#include <vector>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

using Loop = std::vector<std::uint32_t>;

/// Along the normal, twice as long as the loop's area in projection (Newell's formula).
Vec3 loop_normal(std::span<const Vec3> vertices, std::span<const std::uint32_t> loop);

/// Appends the triangles of a polygon that may be concave, or have holes joined to it by doubled edges.
void triangulate(std::span<const Vec3> vertices, std::span<const std::uint32_t> polygon,
                 std::vector<Triangle>& triangles);

/// Joins holes, which run the other way round, to the outline of a flat polygon.
Loop join_holes(std::span<const Vec3> vertices, Loop outline, std::vector<Loop> holes);

/// Whether all the points lie inside a loop, as seen along the loop's normal.
bool encloses(std::span<const Vec3> vertices, std::span<const std::uint32_t> loop, std::span<const Vec3> points);

}  // namespace eulerbsp
