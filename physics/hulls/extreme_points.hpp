// A quick stand-in for a convex hull: the farthest point in each of a fixed set of directions.
#pragma once

#include <span>

#include "geometry/filter/row_kernels.hpp"

namespace eulerbsp {

class ExtremePoints {
 public:
  /// An icosahedron's vertices after two subdivisions, padded to whole vectors.
  static constexpr std::size_t kDirections = 162;
  static constexpr std::size_t kPadded = 176;

  explicit ExtremePoints(std::span<const Float3> points);
  /// Of both sets of points.
  ExtremePoints(const ExtremePoints& a, const ExtremePoints& b);

  /// Near the hull's volume from below, if the points are about as wide one way as another.
  [[nodiscard]] double volume() const;

 private:
  std::array<float, kPadded> reach_{};
  std::array<Float3, kDirections> farthest_{};
};

}  // namespace eulerbsp
