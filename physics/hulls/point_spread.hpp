#pragma once

#include <span>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// The mean of some points and their principal axes, the longest last.
std::pair<Vec3, Matrix3> middle_and_axes(std::span<const Vec3> points);

/// Sweeps the points both ways along each axis in which they are too thin.
std::vector<Vec3> thickened(std::vector<Vec3> points, double thinnest);

}  // namespace eulerbsp
