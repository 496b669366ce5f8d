#pragma once

#include "bsp/surface/rounding/patch.hpp"
#include "geometry/filter/box_kernels.hpp"

namespace eulerbsp {

/// Takes away the sheets and cracks between pairs of faces that lie back to back or face to face. Each group of such
/// faces is replaced by the sum of their outlines in its plane, where what overlaps cancels. Returns whether any was.
///
/// `round` takes a new point to the output's numbers.
bool cancel_sheets(Patch& patch, std::span<const TrianglePair> facing, const Tolerance& tolerance,
                   Vec3 (*round)(const Vec3&));

}  // namespace eulerbsp
