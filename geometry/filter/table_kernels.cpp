#include "geometry/filter/table_kernels.hpp"

#include "base/vector_target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "geometry/filter/table_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace eulerbsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kColumnStep>;
using Words = hn::RebindToUnsigned<Floats>;

#include "geometry/filter/mask_bits.inl"

// The operations and the bounds are those of Plane::through, Plane::estimate and Frame::floats.
std::uint32_t table_planes(PlaneTable& table, std::size_t count, const Frame& frame) {
  const hn::CappedTag<double, kColumnStep> d;
  const hn::Rebind<float, decltype(d)> narrow;
  using V = hn::Vec<decltype(d)>;
  std::uint32_t accurate = 0;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    V u[3];
    V v[3];
    V to_origin[3];
#pragma GCC unroll 3
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const V first = hn::Load(d, &table.corner[axis][i]);
      u[axis] = hn::Load(d, &table.corner[3 + axis][i]) - first;
      v[axis] = hn::Load(d, &table.corner[6 + axis][i]) - first;
      to_origin[axis] = hn::Set(d, frame.origin()[axis]) - first;
    }
    V normal[3];
    V value = hn::Zero(d);
    V error = value;
    V size = value;
    V largest = value;
    V largest_magnitude = value;
#pragma GCC unroll 3
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const V left = u[(axis + 1) % 3] * v[(axis + 2) % 3];
      const V right = u[(axis + 2) % 3] * v[(axis + 1) % 3];
      const V magnitude = hn::Abs(left) + hn::Abs(right);
      normal[axis] = left - right;
      value = value + normal[axis] * to_origin[axis];
      error = error + hn::Set(d, 9 * kRoundoff) * magnitude * hn::Abs(to_origin[axis]);
      size = size + hn::Abs(normal[axis]);
      largest = hn::Max(largest, hn::Abs(normal[axis]));
      largest_magnitude = hn::Max(largest_magnitude, magnitude);
    }
    const auto has_normal = hn::Gt(largest, hn::Set(d, 0x1p-20) * largest_magnitude);
    const V unit = hn::Set(d, 1.0) / hn::IfThenElse(has_normal, size, hn::Set(d, 1.0));
    const V scale = hn::Set(d, 1 / frame.radius());
    accurate |= bits_of(d, hn::And(has_normal, hn::Lt(error * unit * scale, hn::Set(d, 0x1p-25)))) << i;
#pragma GCC unroll 3
    for (std::size_t axis = 0; axis < 3; ++axis)
      hn::StoreU(hn::DemoteTo(narrow, unit * normal[axis]), narrow, &table.normal[axis][i]);
    const V offset = hn::Min(hn::Max(hn::Neg(value) * unit * scale, hn::Set(d, -2.0)), hn::Set(d, 2.0));
    hn::StoreU(hn::DemoteTo(narrow, offset), narrow, &table.offset[i]);
  }
  return ~accurate & static_cast<std::uint32_t>((std::uint64_t{1} << count) - 1);
}

void table_sides(const PlaneTable& table, const Frame& frame, std::span<const TablePoint> points, float margin,
                 SideBits* HWY_RESTRICT sides) {
  const Floats d;
  const Words words;
  const Frame local = frame;
  for (const TablePoint& point : points) {
    const Float3 position = local.floats(point.position);
    SideBits bits{};
    for (std::size_t i = 0; i < kTableSlots; i += hn::Lanes(d)) {
      auto value = hn::Neg(hn::Load(d, &table.offset[i]));
      auto holds_start = hn::FirstN(words, 0);
      auto holds_end = holds_start;
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k) {
        value = hn::MulAdd(hn::Load(d, &table.normal[k][i]), hn::Set(d, position[k]), value);
        const auto vertex = hn::Load(words, &table.vertex[k][i]);
        holds_start = hn::Or(holds_start, hn::Eq(vertex, hn::Set(words, point.between[0])));
        holds_end = hn::Or(holds_end, hn::Eq(vertex, hn::Set(words, point.between[1])));
      }
      bits.below |= bits_of(d, hn::Lt(value, hn::Set(d, -margin))) << i;
      bits.above |= bits_of(d, hn::Gt(value, hn::Set(d, margin))) << i;
      bits.on |= bits_of(words, hn::And(holds_start, holds_end)) << i;
    }
    *sides++ = bits;
  }
}

}  // namespace eulerbsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace eulerbsp {

std::uint32_t fill_planes(PlaneTable& table, std::size_t count, const Frame& frame) {
  return EULERBSP_DISPATCH(table_planes)(table, count, frame);
}

void sides_in_table(const PlaneTable& table, const Frame& frame, std::span<const TablePoint> points, float margin,
                    SideBits* sides) {
  EULERBSP_DISPATCH(table_sides)(table, frame, points, margin, sides);
}

}  // namespace eulerbsp
#endif
