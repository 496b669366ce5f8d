// Sums of per-triangle Euler tensors, on the best vector instructions that the processor has.
#pragma once

#include <cstdint>
#include <span>

#include "eulerbsp/inertia.hpp"
#include "geometry/filter/row_kernels.hpp"
#include "inertia/moments.hpp"

namespace eulerbsp {

/// Single precision, to steer the builder.
Moments surface_moments(const TriangleColumns& triangles, const Vec3& about);

/// Double precision. Meant for batches of a few thousand triangles: the sum is not compensated.
Moments triangle_moments(std::span<const Vec3> vertices, std::span<const Triangle> triangles, const Vec3& about,
                         Measure measure);

/// A point near the triangles, found from a few of them, to integrate about.
Vec3 reference_point(const Mesh& mesh);

/// Applies the constant factors that `add_triangle` leaves out.
inline Moments scaled_sums(Moments sums, Measure measure) {
  const bool solid = measure == Measure::kSolid;
  sums.integrals[0] /= solid ? 6 : 2;
  for (std::size_t i = 1; i < 4; ++i) sums.integrals[i] /= solid ? 24 : 6;
  for (std::size_t i = 4; i < kMomentCount; ++i) sums.integrals[i] /= solid ? 120 : 24;
  return sums;
}

}  // namespace eulerbsp
