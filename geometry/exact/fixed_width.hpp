// Orientation determinants in integers of a fixed width, several times faster than unbounded numbers.
#pragma once

#include "geometry/exact/fine.hpp"

namespace eulerbsp {

/// ((b - a) x (c - a)) . (x - a), to 2^-103 of itself, so that its sign is exact. Empty if, on some axis, the four
/// coordinates span more than 119 bits. They must be in the range of numeric.hpp.
std::optional<Fine> fixed_width_orientation(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& x);

}  // namespace eulerbsp
