// Sums of per-triangle Euler tensors, on the best vector instructions that the processor has.
#pragma once

#include <cstdint>
#include <span>

#include "eulerbsp/inertia.hpp"
#include "inertia/moments.hpp"

namespace eulerbsp {

/// Columns are read in steps of this many values, so their length must be a multiple of it.
inline constexpr std::size_t kColumnStep = 16;

/// Triangles by component: coordinate `axis` of corner `k` of triangle `i` is at (3 k + axis) * stride + i.
/// The padding after `count` must hold triangles of no area.
struct TriangleColumns {
  const float* values;
  std::size_t stride;
  std::size_t count;

  [[nodiscard]] const float* column(std::size_t corner, std::size_t axis) const {
    return values + (3 * corner + axis) * stride;
  }
};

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
