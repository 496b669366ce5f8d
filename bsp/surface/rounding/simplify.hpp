#pragma once

#include "bsp/surface/rounding/patch.hpp"

namespace eulerbsp {

/// Removes the vertices that add nothing to the shape, and the edges and triangles that are thinner than the tolerance.
/// No vertex moves. With a tolerance of zero, only exactly flat and straight places lose vertices.
///
/// It starts from the faces from `first_face` on. The surface may still have T-junctions.
void simplify(Patch& patch, const Tolerance& tolerance, std::size_t first_face = 0);

}  // namespace eulerbsp
