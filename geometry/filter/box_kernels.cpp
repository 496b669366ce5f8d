#include "geometry/filter/box_kernels.hpp"

#include <bit>

#include "base/vector_target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "geometry/filter/box_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace eulerbsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#include "geometry/filter/mask_bits.inl"

HWY_INLINE std::uint32_t rows_meeting(const BoxColumns& columns, const BoxRun& run, const FloatBox& box) {
  const hn::CappedTag<float, kColumnStep> d;
  std::uint32_t apart = 0;
  for (std::size_t i = 0; i < run.count; i += hn::Lanes(d)) {
    auto gap = hn::FirstN(d, 0);
#pragma GCC unroll 3
    for (std::size_t k = 0; k < 3; ++k) {
      gap = hn::Or(gap, hn::Or(hn::Gt(hn::LoadU(d, &columns.low[k][run.first + i]), hn::Set(d, box.high[k])),
                               hn::Lt(hn::LoadU(d, &columns.high[k][run.first + i]), hn::Set(d, box.low[k]))));
    }
    apart |= bits_of(d, gap) << i;
  }
  return ~apart & (~0U >> (BoxRun::kLargest - run.count));
}

HWY_INLINE std::uint32_t rows_sharing(const BoxColumns& columns, const BoxRun& run, std::size_t row) {
  const hn::CappedTag<std::uint32_t, kColumnStep> d;
  std::uint32_t sharing = 0;
  for (std::size_t i = 0; i < run.count; i += hn::Lanes(d)) {
    auto same = hn::FirstN(d, 0);
#pragma GCC unroll 3
    for (std::size_t j = 0; j < 3; ++j) {
      // kNoIndex must not match itself.
      const auto vertex = hn::Set(d, std::min(columns.shared[j][row], kNoIndex - 1));
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k)
        same = hn::Or(same, hn::Eq(hn::LoadU(d, &columns.shared[k][run.first + i]), vertex));
    }
    sharing |= bits_of(d, same) << i;
  }
  return sharing;
}

std::uint32_t box_rows(const BoxColumns& columns, const BoxRun& run, const FloatBox& box) {
  return rows_meeting(columns, run, box);
}

void box_pairs(const BoxColumns& columns, const BoxRun& a, const BoxRun& b, std::vector<TrianglePair>& pairs) {
  for (std::uint32_t near = rows_meeting(columns, a, b.box); near != 0; near &= near - 1) {
    const auto place = static_cast<std::uint32_t>(std::countr_zero(near));
    const std::size_t row = a.first + place;
    const FloatBox box{{columns.low[0][row], columns.low[1][row], columns.low[2][row]},
                       {columns.high[0][row], columns.high[1][row], columns.high[2][row]}};
    const std::uint32_t wanted = a.first == b.first ? (1U << place) - 1 : ~0U;
    for (std::uint32_t hits = wanted & rows_meeting(columns, b, box) & ~rows_sharing(columns, b, row); hits != 0;
         hits &= hits - 1) {
      pairs.push_back(
          {columns.triangle[row], columns.triangle[b.first + static_cast<std::size_t>(std::countr_zero(hits))]});
    }
  }
}

}  // namespace eulerbsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace eulerbsp {

std::uint32_t overlapping_rows(const BoxColumns& columns, const BoxRun& run, const FloatBox& box) {
  return EULERBSP_DISPATCH(box_rows)(columns, run, box);
}

void add_overlapping_pairs(const BoxColumns& columns, const BoxRun& a, const BoxRun& b,
                           std::vector<TrianglePair>& pairs) {
  EULERBSP_DISPATCH(box_pairs)(columns, a, b, pairs);
}

}  // namespace eulerbsp
#endif
