// The ten distinct entries of an extended Euler tensor, as the kernels produce them.
#pragma once

#include <array>

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

inline constexpr std::size_t kMomentCount = 10;

/// The integrals of 1, x, y, z, xx, yy, zz, xy, yz, zx, with coordinates taken from a point that the caller tracks.
struct Moments {
  std::array<double, kMomentCount> integrals{};

  [[nodiscard]] double mass() const { return integrals[0]; }
  [[nodiscard]] Vec3 first() const { return {integrals[1], integrals[2], integrals[3]}; }
  [[nodiscard]] Matrix3 second() const {
    const auto& m = integrals;
    return {{{m[4], m[7], m[9]}, {m[7], m[5], m[8]}, {m[9], m[8], m[6]}}};
  }
  static Moments from(double mass, const Vec3& first, const Matrix3& second) {
    return {{mass, first.x, first.y, first.z, second[0].x, second[1].y, second[2].z, second[0].y, second[1].z,
             second[2].x}};
  }

  /// The same body with coordinates taken from `point`.
  [[nodiscard]] Moments about(const Vec3& point) const {
    const Vec3 moved = first() - mass() * point;
    Matrix3 s = second();
    for (std::size_t i = 0; i < 3; ++i) s[i] = s[i] - first()[i] * point - point[i] * moved;
    return from(mass(), moved, s);
  }

  Moments& operator+=(const Moments& other) {
    for (std::size_t i = 0; i < kMomentCount; ++i) integrals[i] += other.integrals[i];
    return *this;
  }
};

/// A sum of many Moments whose error does not grow with their number.
class MomentSum {
 public:
  void add(const Moments& moments) {
    for (std::size_t i = 0; i < kMomentCount; ++i) sums_[i].add(moments.integrals[i]);
  }
  [[nodiscard]] Moments value() const {
    Moments result;
    for (std::size_t i = 0; i < kMomentCount; ++i) result.integrals[i] = sums_[i].value();
    return result;
  }

 private:
  std::array<CompensatedSum, kMomentCount> sums_;
};

/// trace(S) I - S. The diagonal is added up directly, since subtracting would cost a thin rod its smallest moment.
inline Matrix3 inertia_from(const Matrix3& s) {
  return {{{s[1].y + s[2].z, 0 - s[0].y, 0 - s[0].z},
           {0 - s[1].x, s[2].z + s[0].x, 0 - s[1].z},
           {0 - s[2].x, 0 - s[2].y, s[0].x + s[1].y}}};
}

struct EigenSystem {
  Vec3 values;      ///< Ascending.
  Matrix3 vectors;  ///< One unit vector a row, right-handed.
};

/// Iterative, accurate to rounding.
EigenSystem eigen_system(const Matrix3& symmetric);
/// Closed form: faster, and good enough to choose planes.
EigenSystem quick_eigen_system(const Matrix3& symmetric);

}  // namespace eulerbsp
