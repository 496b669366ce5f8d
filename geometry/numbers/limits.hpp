// Refusing meshes that are beyond the limits of numeric.hpp.
#pragma once

#include <string>

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

inline bool in_range(const Vec3& p) { return std::isfinite(p.x + p.y + p.z) && max_norm(p) <= kLargestCoordinate; }
/// Continues the sentence "vertex 5 ...", for a point that is not in range.
std::string range_fault(const Vec3& p);

/// Throws InputError unless the indices, counts and coordinates are in range.
void check_mesh(const Mesh& mesh);
void check_vertices(const std::vector<Vec3>& vertices);

}  // namespace eulerbsp
