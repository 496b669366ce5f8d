#include "geometry/filter/row_kernels.hpp"

#include <bit>
#include <utility>

#include "base/vector_target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "geometry/filter/row_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace eulerbsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kColumnStep>;
using Words = hn::RebindToUnsigned<Floats>;
using V = hn::Vec<Floats>;

#include "geometry/filter/mask_bits.inl"

struct Range {
  V low;
  V high;
};

HWY_INLINE Range range_along(const TriangleColumns& rows, std::size_t i, const Float3& direction) {
  const Floats d;
  V value[3];
#pragma GCC unroll 3
  for (std::size_t k = 0; k < 3; ++k) {
    value[k] = hn::Set(d, direction[0]) * hn::LoadU(d, rows.column(k, 0) + i);
    value[k] = hn::MulAdd(hn::Set(d, direction[1]), hn::LoadU(d, rows.column(k, 1) + i), value[k]);
    value[k] = hn::MulAdd(hn::Set(d, direction[2]), hn::LoadU(d, rows.column(k, 2) + i), value[k]);
  }
  return {hn::Min(hn::Min(value[0], value[1]), value[2]), hn::Max(hn::Max(value[0], value[1]), value[2])};
}

/// The bits of one step's rows that are certainly below the plane, and 16 places up, those certainly above.
HWY_INLINE std::uint32_t clear_rows(const TriangleColumns& rows, std::size_t first, const FloatPlane& plane,
                                    float margin) {
  const Floats d;
  std::uint32_t bits = 0;
  for (std::size_t lane = 0; lane < kColumnStep; lane += hn::Lanes(d)) {
    const Range range = range_along(rows, first + lane, plane.normal);
    bits |= bits_of(d, hn::Lt(range.high, hn::Set(d, plane.offset - margin))) << lane;
    bits |= bits_of(d, hn::Gt(range.low, hn::Set(d, plane.offset + margin))) << (lane + kColumnStep);
  }
  return bits;
}

Extents extents(const TriangleColumns& rows, const std::array<Float3, 3>& axes) {
  const Floats d;
  Range total[3];
  for (Range& range : total) range = {hn::Set(d, hwy::HighestValue<float>()), hn::Set(d, hwy::LowestValue<float>())};
  for (std::size_t i = 0; i < rows.count; i += hn::Lanes(d)) {
#pragma GCC unroll 3
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const Range range = range_along(rows, i, axes[axis]);
      total[axis] = {hn::Min(total[axis].low, range.low), hn::Max(total[axis].high, range.high)};
    }
  }
  Extents result{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    result.low[axis] = hn::GetLane(hn::MinOfLanes(d, total[axis].low));
    result.high[axis] = hn::GetLane(hn::MaxOfLanes(d, total[axis].high));
  }
  return result;
}

void classify(const TriangleColumns& rows, const FloatPlane& plane, float margin, std::uint16_t* below,
              std::uint16_t* above) {
  for (std::size_t i = 0; i < rows.count; i += kColumnStep) {
    const std::uint32_t bits = clear_rows(rows, i, plane, margin);
    below[i / kColumnStep] = static_cast<std::uint16_t>(bits);
    above[i / kColumnStep] = static_cast<std::uint16_t>(bits >> kColumnStep);
  }
}

RowReach reach(const TriangleColumns& rows, const FloatPlane& plane, float margin, std::uint16_t* flat) {
  const Floats d;
  RowReach counts{};
  for (std::size_t first = 0; first < rows.count; first += kColumnStep) {
    std::uint32_t below = 0;
    std::uint32_t above = 0;
    for (std::size_t lane = 0; lane < kColumnStep; lane += hn::Lanes(d)) {
      const Range range = range_along(rows, first + lane, plane.normal);
      below |= bits_of(d, hn::Lt(range.low, hn::Set(d, plane.offset - margin))) << lane;
      above |= bits_of(d, hn::Gt(range.high, hn::Set(d, plane.offset + margin))) << lane;
    }
    const std::uint32_t used = (1U << std::min(kColumnStep, rows.count - first)) - 1;
    counts.below += static_cast<std::uint32_t>(hwy::PopCount(below & used));
    counts.above += static_cast<std::uint32_t>(hwy::PopCount(above & used));
    counts.across += static_cast<std::uint32_t>(hwy::PopCount(below & above & used));
    flat[first / kColumnStep] = static_cast<std::uint16_t>(used & ~(below | above));
  }
  return counts;
}

void near_line(const TriangleColumns& rows, const std::array<FloatPlane, 2>& planes, float margin,
               std::uint16_t* near) {
  for (std::size_t i = 0; i < rows.count; i += kColumnStep) {
    std::uint32_t bits = clear_rows(rows, i, planes[0], margin);
    // Among many rows the first plane seldom leaves any. Among few, the branch would cost more than the second.
    if (rows.count < 1024 || (bits | bits << kColumnStep) < 0xffff0000U) bits |= clear_rows(rows, i, planes[1], margin);
    near[i / kColumnStep] = static_cast<std::uint16_t>(~(bits | bits >> kColumnStep));
  }
}

/// The numbers of the lanes whose bits are set, in front. Before AVX-512, Highway's Compress would copy its whole table
/// to the stack in every call.
HWY_INLINE hn::Vec<Words> lanes_of(std::uint32_t bits) {
  const Words words;
#if HWY_MAX_BYTES > 32
  const std::uint8_t bytes[8] = {static_cast<std::uint8_t>(bits), static_cast<std::uint8_t>(bits >> 8)};
  return hn::Compress(hn::Iota(words, 0), hn::LoadMaskBits(words, bytes));
#else
  static constexpr auto kLanes = [] {
    std::array<std::array<std::uint8_t, 8>, 256> table{};
    for (unsigned set = 0; set < table.size(); ++set) {
      for (unsigned rest = set, i = 0; rest != 0; rest &= rest - 1)
        table[set][i++] = static_cast<std::uint8_t>(std::countr_zero(rest));
    }
    return table;
  }();
  return hn::PromoteTo(words, hn::LoadU(hn::Rebind<std::uint8_t, Words>(), kLanes[bits].data()));
#endif
}

std::size_t compress(const TriangleColumns& rows, std::size_t first, const std::uint32_t* ids,
                     const std::uint16_t* chosen, float* to, std::size_t to_stride, std::uint32_t* to_ids) {
  const Floats d;
  const Words words;
  const float* const from = rows.values;
  const std::size_t from_stride = rows.stride;
  std::size_t written = 0;
  const std::size_t end = rows.count;
  const std::size_t lanes = hn::Lanes(d);
  std::uint32_t started = ~0U << first % lanes;
  for (std::size_t i = first - first % lanes; i < end; i += lanes) {
    const std::uint32_t in_range = std::exchange(started, ~0U) & ((1U << std::min(lanes, end - i)) - 1);
    const std::uint32_t bits = (chosen[i / kColumnStep] >> i % kColumnStep) & in_range;
    if (bits == 0) continue;
    // One order serves all ten columns.
    const auto order = lanes_of(bits);
#pragma GCC unroll 9
    for (std::size_t k = 0; k < 9; ++k) {
      hn::StoreU(hn::TableLookupLanes(hn::LoadU(d, from + k * from_stride + i), hn::IndicesFromVec(d, order)), d,
                 to + k * to_stride + written);
    }
    hn::StoreU(hn::TableLookupLanes(hn::LoadU(words, ids + i), hn::IndicesFromVec(words, order)), words,
               to_ids + written);
    written += hwy::PopCount(bits);
  }
  return written;
}

}  // namespace eulerbsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace eulerbsp {

Extents extents_along(const TriangleColumns& rows, const std::array<Float3, 3>& axes) {
  return EULERBSP_DISPATCH(extents)(rows, axes);
}

void classify_rows(const TriangleColumns& rows, const FloatPlane& plane, float margin, std::uint16_t* below,
                   std::uint16_t* above) {
  EULERBSP_DISPATCH(classify)(rows, plane, margin, below, above);
}

RowReach reach_of_rows(const TriangleColumns& rows, const FloatPlane& plane, float margin, std::uint16_t* flat) {
  return EULERBSP_DISPATCH(reach)(rows, plane, margin, flat);
}

void rows_near_line(const TriangleColumns& rows, const std::array<FloatPlane, 2>& planes, float margin,
                    std::uint16_t* near) {
  EULERBSP_DISPATCH(near_line)(rows, planes, margin, near);
}

std::size_t compress_columns(const TriangleColumns& rows, std::size_t first, const std::uint32_t* ids,
                             const std::uint16_t* chosen, float* to, std::size_t to_stride, std::uint32_t* to_ids) {
  return EULERBSP_DISPATCH(compress)(rows, first, ids, chosen, to, to_stride, to_ids);
}

}  // namespace eulerbsp
#endif
