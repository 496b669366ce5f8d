// Vector passes over rows of triangles. They work in float32 on coordinates of at most 1 in magnitude, and only ever
// answer "certainly" or "ask the exact code".
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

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

using Float3 = std::array<float, 3>;

/// The value is normal . x - offset. The magnitudes of the normal's components add up to about 1.
struct FloatPlane {
  Float3 normal;
  float offset;
};

/// Bounds the error of a FloatPlane's value, in units of 2^-24: 1 each from rounding the point, the normal and the
/// offset, 1 from the products, 6 from three sums of size 2, 1 from the plane's own estimate. That is 11, of 16.
inline constexpr float kFloatError = 0x1p-20F;

struct Extents {
  Float3 low;
  Float3 high;
};

inline Extents merged(Extents a, const Extents& b) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    a.low[axis] = std::min(a.low[axis], b.low[axis]);
    a.high[axis] = std::max(a.high[axis], b.high[axis]);
  }
  return a;
}

/// The range of the corners along each of three directions.
Extents extents_along(const TriangleColumns& rows, const std::array<Float3, 3>& axes);

/// Sets bit i % 16 of word i / 16 where all corners of row i are further than `margin` below, or above, the plane.
void classify_rows(const TriangleColumns& rows, const FloatPlane& plane, float margin, std::uint16_t* below,
                   std::uint16_t* above);

/// How many rows have a corner further than `margin` from a plane: below it, above it, and both.
/// At 12 bytes, GCC would return it through memory, in a way that stalls the processor.
struct alignas(8) RowReach {
  std::uint32_t below;
  std::uint32_t above;
  std::uint32_t across;
};
/// Also sets the bits of the rows that have none, as `classify_rows` does.
RowReach reach_of_rows(const TriangleColumns& rows, const FloatPlane& plane, float margin, std::uint16_t* flat);

/// Sets the bits of the rows that may meet the line where the two planes do.
void rows_near_line(const TriangleColumns& rows, const std::array<FloatPlane, 2>& planes, float margin,
                    std::uint16_t* near);

/// Copies the rows from `first` on whose bits are set to the front of `to`, which needs room for `kColumnStep` more.
/// Returns their number.
std::size_t compress_columns(const TriangleColumns& rows, std::size_t first, const std::uint32_t* ids,
                             const std::uint16_t* chosen, float* to, std::size_t to_stride, std::uint32_t* to_ids);

}  // namespace eulerbsp
