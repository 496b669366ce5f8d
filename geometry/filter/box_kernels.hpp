// Vector tests of many triangles' boxes against one.
#pragma once

#include "base/parallel.hpp"
#include "geometry/filter/row_kernels.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

using FloatBox = Extents;
using TrianglePair = std::array<std::uint32_t, 2>;

/// Consecutive rows of the columns, and the box around them.
struct BoxRun {
  static constexpr std::size_t kLargest = 32;
  FloatBox box;
  std::uint32_t first;
  std::uint32_t count;
};

struct BoxColumns {
  std::array<Buffer<float>, 3> low;
  std::array<Buffer<float>, 3> high;
  std::array<Buffer<std::uint32_t>, 3> shared;  ///< Vertices whose sharing excuses a pair, or kNoIndex.
  Buffer<std::uint32_t> triangle;

  /// Vectors read a little past the last row.
  explicit BoxColumns(std::size_t rows) : triangle(rows + kColumnStep) {
    for (std::size_t k = 0; k < 3; ++k) {
      low[k] = Buffer<float>(triangle.size());
      high[k] = Buffer<float>(triangle.size());
      shared[k] = Buffer<std::uint32_t>(triangle.size());
    }
    for (std::size_t row = rows; row < triangle.size(); ++row) set(row, {}, {}, 0);
  }

  void set_box(std::size_t row, const FloatBox& box) {
    for (std::size_t k = 0; k < 3; ++k) {
      low[k][row] = box.low[k];
      high[k][row] = box.high[k];
    }
  }
  void set(std::size_t row, const FloatBox& box, const Triangle& vertices, std::uint32_t index) {
    set_box(row, box);
    for (std::size_t k = 0; k < 3; ++k) shared[k][row] = vertices[k];
    triangle[row] = index;
  }
};

/// One bit for each row of the run.
std::uint32_t overlapping_rows(const BoxColumns& columns, const BoxRun& run, const FloatBox& box);

/// One bit for each row that reaches within `margin` of both planes.
std::uint32_t rows_near_planes(const BoxColumns& columns, const BoxRun& run, const std::array<FloatPlane, 2>& planes,
                               float margin);

/// The two runs may be the same. Each pair is appended once.
void add_overlapping_pairs(const BoxColumns& columns, const BoxRun& a, const BoxRun& b,
                           std::vector<TrianglePair>& pairs);

}  // namespace eulerbsp
