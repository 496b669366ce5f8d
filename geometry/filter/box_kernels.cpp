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

std::uint32_t box_rows(const BoxColumns& columns, const BoxRun& run, const FloatBox& box) {
  return rows_meeting(columns, run, box);
}

std::uint32_t boxes_near(const BoxColumns& columns, const BoxRun& run, const std::array<FloatPlane, 2>& planes,
                         float margin) {
  const hn::CappedTag<float, kColumnStep> d;
  std::uint32_t apart = 0;
  for (std::size_t i = 0; i < run.count; i += hn::Lanes(d)) {
    auto gap = hn::FirstN(d, 0);
    for (const FloatPlane& plane : planes) {
      auto lowest = hn::Set(d, -plane.offset);
      auto highest = lowest;
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k) {
        const auto a = hn::Set(d, plane.normal[k]) * hn::LoadU(d, &columns.low[k][run.first + i]);
        const auto b = hn::Set(d, plane.normal[k]) * hn::LoadU(d, &columns.high[k][run.first + i]);
        lowest = lowest + hn::Min(a, b);
        highest = highest + hn::Max(a, b);
      }
      gap = hn::Or(gap, hn::Or(hn::Gt(lowest, hn::Set(d, margin)), hn::Lt(highest, hn::Set(d, -margin))));
    }
    apart |= bits_of(d, gap) << i;
  }
  return ~apart & (~0U >> (BoxRun::kLargest - run.count));
}

/// One vector of `b` at a time stays in registers, and meets those rows of `a` that are near `b`.
void box_pairs(const BoxColumns& columns, const BoxRun& a, const BoxRun& b, std::vector<TrianglePair>& pairs) {
  const hn::CappedTag<float, kColumnStep> d;
  const hn::RebindToUnsigned<decltype(d)> words;
  const bool is_same = a.first == b.first;
  const std::uint32_t near_b = rows_meeting(columns, a, b.box);
  if (near_b == 0) return;
  const std::uint32_t near_a = is_same ? near_b : rows_meeting(columns, b, a.box);
  const auto from_a = [&](const auto& three) {
    return std::array{&three[0][a.first], &three[1][a.first], &three[2][a.first]};
  };
  const std::array lows = from_a(columns.low);
  const std::array highs = from_a(columns.high);
  const std::array corners = from_a(columns.shared);
  for (std::size_t i = 0; i < b.count; i += hn::Lanes(d)) {
    const std::uint32_t lanes = near_a >> i & ((1U << hn::Lanes(d)) - 1);
    if (lanes == 0) continue;
    hn::Vec<decltype(d)> low[3];
    hn::Vec<decltype(d)> high[3];
    hn::Vec<decltype(words)> shared[3];
#pragma GCC unroll 3
    for (std::size_t k = 0; k < 3; ++k) {
      low[k] = hn::LoadU(d, &columns.low[k][b.first + i]);
      high[k] = hn::LoadU(d, &columns.high[k][b.first + i]);
      // kNoIndex must not match itself.
      shared[k] = hn::Min(hn::LoadU(words, &columns.shared[k][b.first + i]), hn::Set(words, kNoIndex - 1));
    }
    // The hits are listed without a branch, since few rows have any.
    std::array<std::uint32_t, BoxRun::kLargest + 1> found;
    std::size_t count = 0;
    for (std::uint32_t rows = is_same ? near_b & ~1U << i : near_b; rows != 0; rows &= rows - 1) {
      const auto place = static_cast<std::uint32_t>(std::countr_zero(rows));
      auto gap = hn::FirstN(d, 0);
      auto same = hn::FirstN(words, 0);
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k) {
        gap = hn::Or(gap,
                     hn::Or(hn::Gt(low[k], hn::Set(d, highs[k][place])), hn::Lt(high[k], hn::Set(d, lows[k][place]))));
        const auto vertex = hn::Set(words, corners[k][place]);
        same = hn::Or(hn::Or(same, hn::Eq(shared[0], vertex)),
                      hn::Or(hn::Eq(shared[1], vertex), hn::Eq(shared[2], vertex)));
      }
      const std::uint32_t wanted = is_same ? lanes & ((1U << (place - i)) - 1) : lanes;
      const std::uint32_t hits = wanted & ~bits_of(d, hn::Or(gap, hn::RebindMask(d, same)));
      found[count] = hits | place << kColumnStep;
      count += static_cast<std::size_t>(hits != 0);
    }
    for (const std::uint32_t entry : std::span(found).first(count)) {
      for (std::uint32_t hits = entry & 0xffffU; hits != 0; hits &= hits - 1) {
        pairs.push_back({columns.triangle[a.first + (entry >> kColumnStep)],
                         columns.triangle[b.first + i + static_cast<std::size_t>(std::countr_zero(hits))]});
      }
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

std::uint32_t rows_near_planes(const BoxColumns& columns, const BoxRun& run, const std::array<FloatPlane, 2>& planes,
                               float margin) {
  return EULERBSP_DISPATCH(boxes_near)(columns, run, planes, margin);
}

void add_overlapping_pairs(const BoxColumns& columns, const BoxRun& a, const BoxRun& b,
                           std::vector<TrianglePair>& pairs) {
  EULERBSP_DISPATCH(box_pairs)(columns, a, b, pairs);
}

}  // namespace eulerbsp
#endif
