// An offset as a level of the distance to the triangles, for a distance that spans many of them. Its cost follows the
// area over the square of the distance, whatever their number and however they meet.
#pragma once

#include <functional>

#include "solid/sums/ball_sweep.hpp"

namespace eulerbsp {

/// Which side of the triangles is wanted. They must be a boundary for any but `kBoth`.
enum class LevelSide : std::uint8_t { kBoth, kOutside, kInside };

/// Roughly. `share` is the error over the distance.
double triangles_of_level(double area, double distance, double share);

/// It is closed and faces away from the triangles, but may cross itself at its creases. Throws InputError past the
/// limit of triangles.
OffsetSurface level_surface(const Mesh& triangles, double distance, double share, LevelSide side,
                            const std::function<void(double)>& progress);

}  // namespace eulerbsp
