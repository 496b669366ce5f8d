#pragma once

#include "geometry/polygons/triangulate.hpp"

namespace eulerbsp {

/// Appends the triangles of least total area that span a loop in space. `beside` has, for the edge from each vertex to
/// the next, the unit normal of the face that is there already: folding back onto it counts as more area. The search
/// is cubic, so a long loop first loses its least ears.
void span_least_area(std::span<const Vec3> vertices, Loop loop, std::vector<Vec3> beside,
                     std::vector<Triangle>& triangles);

}  // namespace eulerbsp
