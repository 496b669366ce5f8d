#pragma once

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

/// A shell whose volume is below this share of its area times its diagonal may be flat.
inline constexpr double kThinShell = 1e-4;

inline double area_of(const Corners& face) { return length(area_normal(face)) / 2; }

/// For sorting by a sum. Its last digits depend on how the mesh was divided into batches, and the order must not.
inline double leading_digits(double sum) {
  int exponent = 0;
  const double digits = static_cast<float>(std::frexp(sum, &exponent));
  return std::ldexp(digits, exponent);
}

/// Sums over some faces, which need not be closed. Each sum is taken about one of its own corners, so that a small
/// part far from the origin keeps its digits.
struct SurfaceMeasure {
  Vec3 origin;
  Vec3 normal;        ///< The sum of the faces' normals, each as long as its area.
  double volume = 0;  ///< Of the cone from `origin`. It is signed.
  double area = 0;
  Box box;

  [[nodiscard]] bool is_empty() const { return box.low.x > box.high.x; }
  [[nodiscard]] double size() const { return length(box.size()); }

  void add(const Corners& face) {
    if (is_empty()) origin = face[0];
    const Vec3 own = 0.5 * area_normal(face);
    normal += own;
    volume += dot(face[0] - origin, own) * (1.0 / 3);
    area += length(own);
    box.include(bounds_of(face));
  }
  SurfaceMeasure& operator+=(const SurfaceMeasure& other) {
    if (is_empty()) return *this = other;
    normal += other.normal;
    volume += other.volume + dot(other.origin - origin, other.normal) / 3;
    area += other.area;
    box.include(other.box);
    return *this;
  }
  [[nodiscard]] SurfaceMeasure reversed() const { return {origin, -normal, -volume, area, box}; }
};

}  // namespace eulerbsp
