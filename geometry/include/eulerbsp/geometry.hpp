#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

namespace eulerbsp {

/// A point or a direction. Three packed doubles, so an (n, 3) array can be viewed as a span of these.
struct Vec3 {
  double x = 0;
  double y = 0;
  double z = 0;

  constexpr double operator[](std::size_t axis) const { return axis == 0 ? x : (axis == 1 ? y : z); }
  constexpr double& operator[](std::size_t axis) { return axis == 0 ? x : (axis == 1 ? y : z); }
  friend constexpr bool operator==(const Vec3&, const Vec3&) = default;
};

constexpr Vec3 operator+(const Vec3& a, const Vec3& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
constexpr Vec3 operator-(const Vec3& a, const Vec3& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
constexpr Vec3 operator-(const Vec3& a) { return {-a.x, -a.y, -a.z}; }
constexpr Vec3 operator*(double s, const Vec3& a) { return {s * a.x, s * a.y, s * a.z}; }
constexpr Vec3 operator/(const Vec3& a, double s) { return {a.x / s, a.y / s, a.z / s}; }
constexpr Vec3& operator+=(Vec3& a, const Vec3& b) { return a = a + b; }
constexpr double dot(const Vec3& a, const Vec3& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
constexpr Vec3 cross(const Vec3& a, const Vec3& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline double length(const Vec3& a) { return std::sqrt(dot(a, a)); }

/// Rows first: `m[row][column]`.
using Matrix3 = std::array<Vec3, 3>;
inline constexpr Matrix3 kIdentity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

constexpr Vec3 operator*(const Matrix3& m, const Vec3& v) { return {dot(m[0], v), dot(m[1], v), dot(m[2], v)}; }
constexpr Matrix3 transposed(const Matrix3& m) {
  return {{{m[0].x, m[1].x, m[2].x}, {m[0].y, m[1].y, m[2].y}, {m[0].z, m[1].z, m[2].z}}};
}
constexpr Matrix3 operator*(const Matrix3& a, const Matrix3& b) {
  const Matrix3 columns = transposed(b);
  return {columns * a[0], columns * a[1], columns * a[2]};
}
constexpr double determinant(const Matrix3& m) { return dot(m[0], cross(m[1], m[2])); }

/// The map x -> linear x + translation. It may stretch, shear, mirror or be singular.
struct Affine {
  Matrix3 linear = kIdentity;
  Vec3 translation{};

  /// Turns by roll, pitch and yaw, in degrees about the fixed x, y and z axes, and then moves. Right angles are exact.
  [[nodiscard]] static Affine pose(const Vec3& position, const Vec3& roll_pitch_yaw);

  constexpr Vec3 operator()(const Vec3& point) const { return linear * point + translation; }
  /// `(a * b)(x)` is `a(b(x))`.
  friend constexpr Affine operator*(const Affine& a, const Affine& b) {
    return {a.linear * b.linear, a(b.translation)};
  }
};

/// An axis-aligned box, empty until it is given a point.
struct Box {
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();
  Vec3 low{kInfinity, kInfinity, kInfinity};
  Vec3 high{-kInfinity, -kInfinity, -kInfinity};

  constexpr void include(const Vec3& p) { include(Box{p, p}); }
  constexpr void include(const Box& b) {
    low = {std::min(low.x, b.low.x), std::min(low.y, b.low.y), std::min(low.z, b.low.z)};
    high = {std::max(high.x, b.high.x), std::max(high.y, b.high.y), std::max(high.z, b.high.z)};
  }
  [[nodiscard]] constexpr Vec3 centre() const { return 0.5 * (low + high); }
  [[nodiscard]] constexpr Vec3 size() const { return high - low; }
};

/// Three indices into `Mesh::vertices`, anticlockwise as seen from outside.
using Triangle = std::array<std::uint32_t, 3>;

struct Mesh {
  std::vector<Vec3> vertices;
  std::vector<Triangle> triangles;
};

/// The input triangle that a triangle or a point of a solid's boundary lies in.
struct FaceSource {
  /// The `face` of a triangle that repair made to close a hole, and of every triangle of a version 1 .bsp file.
  static constexpr std::uint32_t kUnknown = 0xffffffff;

  std::uint32_t operand;  ///< Meshes and primitives count from 0, in the order in which the expression has them.
  std::uint32_t face;     ///< The triangle's index in that operand as it was given or read, before any repair.
};

}  // namespace eulerbsp
