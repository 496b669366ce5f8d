#include "inertia/tensor_kernels.hpp"

#include "base/vector_target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "inertia/tensor_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace eulerbsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using hn::MulAdd;
using hn::MulSub;
using hn::Sqrt;

#define EULERBSP_KERNEL HWY_INLINE
#define EULERBSP_UNROLL _Pragma("GCC unroll 3")
#include "inertia/triangle_tensor.inl"

template <class D>
HWY_INLINE Moments add_lanes(D d, const hn::Vec<D>* sums) {
  Moments total;
#pragma GCC unroll 10
  for (std::size_t i = 0; i < kMomentCount; ++i) total.integrals[i] = hn::GetLane(hn::SumOfLanes(d, sums[i]));
  return total;
}

Moments surface_sums(const TriangleColumns& triangles, const Vec3& about) {
  const hn::CappedTag<float, kColumnStep> d;
  using V = hn::Vec<decltype(d)>;
  const V centre[3] = {hn::Set(d, static_cast<float>(about.x)), hn::Set(d, static_cast<float>(about.y)),
                       hn::Set(d, static_cast<float>(about.z))};
  V sums[kMomentCount];
  for (V& sum : sums) sum = hn::Zero(d);
  for (std::size_t i = 0; i < triangles.count; i += hn::Lanes(d)) {
    V p[9];
#pragma GCC unroll 9
    for (std::size_t k = 0; k < 9; ++k) p[k] = hn::LoadU(d, triangles.values + k * triangles.stride + i);
    add_triangle<false>(p, centre, sums);
  }
  return add_lanes(d, sums);
}

#if HWY_TARGET == HWY_SCALAR
template <class D>
HWY_INLINE void load_corners(D d, const double* coordinates, const Triangle* group, std::size_t k, hn::Vec<D>* point) {
  for (std::size_t axis = 0; axis < 3; ++axis)
    point[axis] = hn::Set(d, coordinates[3 * std::size_t{group[0][k]} + axis]);
}
#else
/// Two neighbouring coordinates of corner k, from each of as many triangles as fill the vector.
template <class D>
HWY_INLINE hn::Vec<D> load_pairs(D d, const double* coordinates, const Triangle* group, std::size_t k) {
  if constexpr (hn::MaxLanes(D()) == 2) {
    return hn::LoadU(d, coordinates + 3 * std::size_t{group[0][k]});
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, load_pairs(half, coordinates, group + hn::MaxLanes(D()) / 4, k),
                       load_pairs(half, coordinates, group, k));
  }
}

/// Loads (x, y) and (y, z) pairs and unzips them, which takes half the time of gathers.
template <class D>
HWY_INLINE void load_corners(D d, const double* coordinates, const Triangle* group, std::size_t k, hn::Vec<D>* point) {
  const Triangle* const second_half = group + hn::MaxLanes(D()) / 2;
  const auto first = load_pairs(d, coordinates, group, k);
  const auto second = load_pairs(d, coordinates, second_half, k);
  point[0] = hn::InterleaveLower(d, first, second);
  point[1] = hn::InterleaveUpper(d, first, second);
  point[2] =
      hn::InterleaveUpper(d, load_pairs(d, coordinates + 1, group, k), load_pairs(d, coordinates + 1, second_half, k));
}
#endif

template <bool kSolid>
HWY_INLINE Moments indexed_sums(std::span<const Vec3> vertices, std::span<const Triangle> triangles,
                                const Vec3& about) {
  const hn::CappedTag<double, kColumnStep> d;
  using V = hn::Vec<decltype(d)>;
  constexpr std::size_t kLanes = hn::MaxLanes(d);
  constexpr std::size_t kAhead = 64;
  const auto* const coordinates = reinterpret_cast<const double*>(vertices.data());
  const V centre[3] = {hn::Set(d, about.x), hn::Set(d, about.y), hn::Set(d, about.z)};
  V sums[kMomentCount];
  for (V& sum : sums) sum = hn::Zero(d);
  std::array<Triangle, kLanes> last{};
  for (std::size_t first = 0; first < triangles.size(); first += kLanes) {
    const Triangle* group = &triangles[first];
    if (first + kAhead + kLanes <= triangles.size()) {
      for (std::size_t i = 0; i < kLanes; i += 4) __builtin_prefetch(&vertices[group[kAhead + i][1]]);
    } else if (first + kLanes > triangles.size()) {
      // Triangles of no area fill the last vector.
      last.fill({group[0][0], group[0][0], group[0][0]});
      std::ranges::copy(triangles.subspan(first), last.begin());
      group = last.data();
    }
    V p[9];
#pragma GCC unroll 3
    for (std::size_t k = 0; k < 3; ++k) load_corners(d, coordinates, group, k, p + 3 * k);
    add_triangle<kSolid>(p, centre, sums);
  }
  return add_lanes(d, sums);
}

Moments triangle_sums(std::span<const Vec3> vertices, std::span<const Triangle> triangles, const Vec3& about,
                      Measure measure) {
  return measure == Measure::kSolid ? indexed_sums<true>(vertices, triangles, about)
                                    : indexed_sums<false>(vertices, triangles, about);
}

}  // namespace eulerbsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace eulerbsp {

Moments surface_moments(const TriangleColumns& triangles, const Vec3& about) {
  return scaled_sums(EULERBSP_DISPATCH(surface_sums)(triangles, about), Measure::kSurface);
}

Moments triangle_moments(std::span<const Vec3> vertices, std::span<const Triangle> triangles, const Vec3& about,
                         Measure measure) {
  return scaled_sums(EULERBSP_DISPATCH(triangle_sums)(vertices, triangles, about, measure), measure);
}

}  // namespace eulerbsp
#endif
