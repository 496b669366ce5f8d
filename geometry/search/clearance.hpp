#pragma once

#include "geometry/search/closest_points.hpp"
#include "geometry/search/triangle_bvh.hpp"

namespace eulerbsp {

/// Of a rigid motion.
inline Affine rigid_inverse(const Affine& pose) {
  return {transposed(pose.linear), -(transposed(pose.linear) * pose.translation)};
}

/// The closest points of two surfaces, in the first one's coordinates. A rigid `pose` places the second there. Only
/// gaps up to `limit` are looked for. The search ends at the first piercing: see TriangleGap.
TriangleGap gap_between(const TriangleBvh& first, const TriangleBvh& second, const Affine& pose, double margin,
                        double limit = Box::kInfinity);

}  // namespace eulerbsp
