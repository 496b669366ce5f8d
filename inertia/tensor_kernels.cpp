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
#include "geometry/filter/load_corners.inl"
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

template <bool kSolid>
HWY_INLINE Moments indexed_sums(std::span<const Vec3> vertices, std::span<const Triangle> triangles,
                                const Vec3& about) {
  const hn::CappedTag<double, kColumnStep> d;
  using V = hn::Vec<decltype(d)>;
  const V centre[3] = {hn::Set(d, about.x), hn::Set(d, about.y), hn::Set(d, about.z)};
  V sums[kMomentCount];
  for (V& sum : sums) sum = hn::Zero(d);
  for (std::size_t first = 0; first < triangles.size(); first += hn::Lanes(d)) {
    V p[9];
    load_triangles(d, vertices, triangles, first, p);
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
