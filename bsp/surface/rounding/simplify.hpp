#pragma once

#include "bsp/surface/rounding/patch.hpp"

namespace eulerbsp {

/// Removes the vertices that add nothing to the shape, and the edges and triangles that are thinner than the tolerance.
/// No vertex moves. With a tolerance of zero, only exactly flat and straight places lose vertices.
void simplify(Patch& patch, const Tolerance& tolerance);

}  // namespace eulerbsp
