// Small numeric helpers that every module shares.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "base/index_table.hpp"
#include "eulerbsp/error.hpp"
#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// The largest relative error of one rounded operation on doubles. Comments on error bounds call it u.
inline constexpr double kRoundoff = 0x1p-53;

// With every nonzero coordinate in this range, no product of three differences overflows or underflows, so error
// bounds can be purely relative. The range holds all of float32.
inline constexpr double kLargestCoordinate = 1e40;
inline constexpr double kSmallestCoordinate = 1e-60;

inline constexpr std::uint64_t kMostTriangles = 250'000'000;
inline constexpr std::uint64_t kMostVertices = 3 * kMostTriangles;

using Corners = std::array<Vec3, 3>;

inline Corners corners_of(const Mesh& mesh, const Triangle& t) {
  return {mesh.vertices[t[0]], mesh.vertices[t[1]], mesh.vertices[t[2]]};
}
inline Corners corners_of(const Mesh& mesh, std::size_t triangle) { return corners_of(mesh, mesh.triangles[triangle]); }

/// Asks for the corners of all these triangles, so that their cache misses overlap.
inline void prefetch_corners(const Mesh& mesh, std::span<const std::uint32_t> triangles) {
  for (const std::uint32_t triangle : triangles) {
    const auto& [a, b, c] = mesh.triangles[triangle];
    __builtin_prefetch(&mesh.vertices[a].y);
    __builtin_prefetch(&mesh.vertices[b].y);
    __builtin_prefetch(&mesh.vertices[c].y);
  }
}

inline bool repeats_a_vertex(const Triangle& t) { return t[0] == t[1] || t[1] == t[2] || t[2] == t[0]; }
inline void flip(Triangle& t) { std::swap(t[1], t[2]); }

/// Along the normal, twice as long as the triangle's area.
inline Vec3 area_normal(const Corners& c) { return cross(c[1] - c[0], c[2] - c[0]); }

inline Vec3 absolute(const Vec3& v) { return {std::abs(v.x), std::abs(v.y), std::abs(v.z)}; }
inline double max_norm(const Vec3& v) { return std::max(std::max(std::abs(v.x), std::abs(v.y)), std::abs(v.z)); }
inline double sum_norm(const Vec3& v) { return std::abs(v.x) + std::abs(v.y) + std::abs(v.z); }

/// The cross product with its terms added in magnitude: the scale of its rounding error.
inline Vec3 cross_magnitude(const Vec3& u, const Vec3& v) {
  const Vec3 a = absolute(u);
  const Vec3 b = absolute(v);
  return {a.y * b.z + a.z * b.y, a.z * b.x + a.x * b.z, a.x * b.y + a.y * b.x};
}

inline std::size_t dominant_axis(const Vec3& v) {
  const Vec3 a = absolute(v);
  return a.x >= a.y && a.x >= a.z ? 0 : (a.y >= a.z ? 1 : 2);
}

inline int sign_of(double value) { return static_cast<int>(value > 0) - static_cast<int>(value < 0); }

inline Vec3 flush_tiny(const Vec3& v) {
  const auto flush = [](double c) { return std::abs(c) < kSmallestCoordinate ? 0.0 : c; };
  return {flush(v.x), flush(v.y), flush(v.z)};
}

/// Through memory, because GCC 12's vectoriser drops the rounding of a double that goes to float and straight back.
inline Vec3 to_doubles(const std::array<float, 3>& v) {
  const volatile float* const stored = v.data();
  return {stored[0], stored[1], stored[2]};
}
inline std::array<float, 3> to_floats(const Vec3& v) {
  return {static_cast<float>(v.x), static_cast<float>(v.y), static_cast<float>(v.z)};
}
inline bool fits_float32(const Vec3& v) { return max_norm(v) <= std::numeric_limits<float>::max(); }
/// A point beyond the range of float32 stays as it is.
inline Vec3 rounded_to_float32(const Vec3& v) { return fits_float32(v) ? to_doubles(to_floats(v)) : v; }
inline bool is_float32(const Vec3& v) { return fits_float32(v) && to_doubles(to_floats(v)) == v; }

inline Box bounds_of(std::span<const Vec3> points) {
  Box box;
  for (const Vec3& p : points) box.include(p);
  return box;
}

inline bool strictly_inside(const Box& box, const Vec3& p) {
  return p.x > box.low.x && p.x < box.high.x && p.y > box.low.y && p.y < box.high.y && p.z > box.low.z &&
         p.z < box.high.z;
}

/// A rounded result and what the rounding lost: their sum is exact.
struct ExactPair {
  double rounded;
  double lost;
};

inline ExactPair exact_sum(double a, double b) {
  const double sum = a + b;
  const double part_of_b = sum - a;
  return {sum, (a - (sum - part_of_b)) + (b - part_of_b)};
}

inline ExactPair exact_product(double a, double b) {
  const double product = a * b;
#ifdef FP_FAST_FMA
  return {product, std::fma(a, b, -product)};
#else
  // Dekker's halves of 26 bits multiply exactly. That is quicker than a call to the library's fused product.
  const auto halves = [](double x) {
    const double spread = (0x1p27 + 1) * x;
    const double high = spread - (spread - x);
    return ExactPair{high, x - high};
  };
  const auto [a_high, a_low] = halves(a);
  const auto [b_high, b_low] = halves(b);
  return {product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low};
#endif
}

/// A sum whose error does not grow with the number of terms.
class CompensatedSum {
 public:
  void add(double term) {
    const ExactPair next = exact_sum(sum_, term);
    sum_ = next.rounded;
    lost_ += next.lost;
  }
  [[nodiscard]] double value() const { return sum_ + lost_; }

 private:
  double sum_ = 0;
  double lost_ = 0;
};

/// Equal points have equal hashes: adding zero turns -0 into 0.
inline std::uint64_t hash_of(const Vec3& p) {
  const auto bits = [](double c) { return std::bit_cast<std::uint64_t>(c + 0.0); };
  return scramble(scramble(bits(p.x)) + std::rotl(bits(p.y), 27) + bits(p.z) * 0x9e3779b97f4a7c15ULL);
}

/// Adds up to zero over a closed, oriented set of triangles. Over any other it does so by a chance of 2^-64.
inline std::uint64_t boundary_hash(const std::array<std::uint64_t, 3>& h) {
  const auto edge = [](std::uint64_t from, std::uint64_t to) {
    return scramble(from + 3 * to) - scramble(to + 3 * from);
  };
  return edge(h[0], h[1]) + edge(h[1], h[2]) + edge(h[2], h[0]);
}
inline std::uint64_t boundary_hash(const Corners& c) {
  return boundary_hash(std::array{hash_of(c[0]), hash_of(c[1]), hash_of(c[2])});
}

}  // namespace eulerbsp
