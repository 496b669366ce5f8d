// Vector passes over the triangles of a mesh, in doubles. Their tests only ever answer "certainly" or "ask the exact
// code".
#pragma once

#include <vector>

#include "geometry/filter/box_kernels.hpp"

namespace eulerbsp {

/// The box of `axes * (corner - origin)`, up to the rounding of that. It is exact for the identity and no shift.
Box bounds_along(std::span<const Vec3> vertices, std::span<const Triangle> triangles, const Matrix3& axes,
                 const Vec3& origin);

/// What a triangle tells of the fan around one of its corners: groups of three bits, one for each axis of view.
struct FanBits {
  /// A sign that rounding could have changed counts as both.
  static constexpr unsigned kMayFaceBack = 0;
  static constexpr unsigned kMayFaceFront = 3;
  /// From the next corner to the one after it, a coordinate of the view rises past this corner's.
  static constexpr unsigned kRises = 6;
  /// A triangle has a word, with this many bits for each corner.
  static constexpr unsigned kWidth = 16;
};

struct RoughMeasures {
  double volume = 0;
  double area_bound = 0;  ///< From the area to 1.74 times that.

  RoughMeasures& operator+=(const RoughMeasures& other) {
    return *this = {volume + other.volume, area_bound + other.area_bound};
  }
};

/// Writes a word of `FanBits` for each triangle to `words`, which needs room for `kColumnStep` more. The volume is that
/// of the cones to `apex`.
RoughMeasures find_fan_bits(std::span<const Vec3> vertices, std::span<const Triangle> triangles, const Vec3& apex,
                            std::uint64_t* words);

/// Drops the pairs that certainly meet in no more than the corners that they have in common, and an edge between those.
void drop_separated_pairs(const Mesh& mesh, std::vector<TrianglePair>& pairs);

}  // namespace eulerbsp
