#pragma once

#include "bsp/query/locator.hpp"
#include "bsp/tree/subtree.hpp"

namespace eulerbsp {

/// The outlines of the cells of these kinds just above a plane, with those cells on their left. Points
/// are given along the first two of `axes`, from `origin`.
std::vector<std::vector<std::array<double, 2>>> outlines_in_plane(const RootedTree& tree, KindSet kinds,
                                                                  const Plane& plane, const Matrix3& axes,
                                                                  const Vec3& origin);

}  // namespace eulerbsp
