// Rays against a closed surface. Each takes the part of its line with t >= 0, whose direction must be about 1 long.
#pragma once

#include "geometry/exact/line.hpp"
#include "geometry/search/triangle_bvh.hpp"

namespace eulerbsp {

struct FirstContact {
  double t = Box::kInfinity;
  std::uint32_t slot = kNoIndex;
};

/// Touching an edge or a vertex counts, and so does starting on the surface.
FirstContact first_contact(const TriangleBvh& bvh, const Line& ray);

/// The ascending, separate ranges of t in which the ray is in the material or on its surface. None has zero length.
std::vector<std::array<double, 2>> material_spans(const TriangleBvh& bvh, const Line& ray);

/// For a point that is not on the surface.
bool surrounds(const TriangleBvh& bvh, const Vec3& point);

}  // namespace eulerbsp
