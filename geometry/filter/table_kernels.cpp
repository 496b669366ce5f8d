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
Slots table_planes(PlaneTable& table, const Frame& frame) {
  const hn::CappedTag<double, kColumnStep> d;
  const hn::Rebind<float, decltype(d)> narrow;
  using V = hn::Vec<decltype(d)>;
  const std::size_t count = table.count;
  Slots accurate = 0;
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
      // As in Plane::through: eight roundings of each term of the plane's value, and one for the bound.
      const V slack = hn::Set(d, 9 * kRoundoff) * magnitude;
      hn::Store(normal[axis], d, &table.fine_normal[axis][i]);
      hn::Store(slack, d, &table.slack[axis][i]);
      error = error + slack * hn::Abs(to_origin[axis]);
      size = size + hn::Abs(normal[axis]);
      largest = hn::Max(largest, hn::Abs(normal[axis]));
      largest_magnitude = hn::Max(largest_magnitude, magnitude);
    }
    // A component errs by 4 u = 2^-51 of its magnitude, so a normal that passes is accurate to 2^-31 of its length.
    const auto has_normal = hn::Gt(largest, hn::Set(d, 0x1p-20) * largest_magnitude);
    const V unit = hn::Set(d, 1.0) / hn::IfThenElse(has_normal, size, hn::Set(d, 1.0));
    const V scale = hn::Set(d, 1 / frame.radius());
    // The offset must be good to half a float32 rounding of the frame's unit, as it is about to be rounded to float32.
    accurate |= Slots{bits_of(d, hn::And(has_normal, hn::Lt(error * unit * scale, hn::Set(d, 0x1p-25))))} << i;
#pragma GCC unroll 3
    for (std::size_t axis = 0; axis < 3; ++axis)
      hn::StoreU(hn::DemoteTo(narrow, unit * normal[axis]), narrow, &table.normal[axis][i]);
    const V offset = hn::Min(hn::Max(hn::Neg(value) * unit * scale, hn::Set(d, -2.0)), hn::Set(d, 2.0));
    hn::StoreU(hn::DemoteTo(narrow, offset), narrow, &table.offset[i]);
  }
  return ~accurate & first_slots(count);
}

void table_corners(const PlaneTable& table, Slots* HWY_RESTRICT planes) {
  const Words d;
  const std::size_t count = table.count;
  for (std::size_t slot = 0; slot < count; ++slot) {
#pragma GCC unroll 3
    for (std::size_t k = 0; k < 3; ++k) {
      const auto vertex = hn::Set(d, table.vertex[k][slot]);
      Slots bits = 0;
      for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
        const auto is_corner = [&](std::size_t own)
                                   HWY_ATTR { return hn::Eq(hn::Load(d, &table.vertex[own][i]), vertex); };
        bits |= Slots{bits_of(d, hn::Or(hn::Or(is_corner(0), is_corner(1)), is_corner(2)))} << i;
      }
      *planes++ = bits;
    }
  }
}

void table_sides(const FloatTable& table, const Frame& frame, std::span<const Vec3> points, float margin,
                 SideBits* HWY_RESTRICT sides) {
  const Floats d;
  const Frame local = frame;
  const std::size_t count = table.count;
  for (const Vec3& point : points) {
    const Float3 position = local.floats(point);
    Slots below = 0;
    Slots above = 0;
    for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
      auto value = hn::Neg(hn::Load(d, &table.offset[i]));
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k)
        value = hn::MulAdd(hn::Load(d, &table.normal[k][i]), hn::Set(d, position[k]), value);
      below |= Slots{bits_of(d, hn::Lt(value, hn::Set(d, -margin)))} << i;
      above |= Slots{bits_of(d, hn::Gt(value, hn::Set(d, margin)))} << i;
    }
    sides->below = below;
    sides++->above = above;
  }
}

// The bound is that of Plane::estimate. The true normal is within its slack of the computed one, and the last hundredth
// is for the roundings of the radius's term.
SideBits table_sides_in_doubles(const PlaneTable& table, const Vec3& point, const Vec3& radius, Slots wanted) {
  const hn::CappedTag<double, kColumnStep> d;
  SideBits bits{};
  while (wanted != 0) {
    const std::size_t i = lowest_slot(wanted) & ~(hn::Lanes(d) - 1);
    wanted &= ~(first_slots(hn::Lanes(d)) << i);
    auto value = hn::Zero(d);
    auto error = value;
#pragma GCC unroll 3
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const auto offset = hn::Set(d, point[axis]) - hn::Load(d, &table.corner[axis][i]);
      const auto normal = hn::Load(d, &table.fine_normal[axis][i]);
      const auto slack = hn::Load(d, &table.slack[axis][i]);
      value = hn::MulAdd(normal, offset, value);
      error = hn::MulAdd(slack, hn::Abs(offset), error);
      error = hn::MulAdd(hn::Abs(normal) + slack, hn::Set(d, 1.01 * radius[axis]), error);
    }
    bits.below |= Slots{bits_of(d, hn::Lt(value, hn::Neg(error)))} << i;
    bits.above |= Slots{bits_of(d, hn::Gt(value, error))} << i;
    bits.on |= Slots{bits_of(d, hn::Eq(error, hn::Zero(d)))} << i;
  }
  return bits;
}

}  // namespace eulerbsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace eulerbsp {

Slots fill_planes(PlaneTable& table, const Frame& frame) { return EULERBSP_DISPATCH(table_planes)(table, frame); }

SideBits sides_in_doubles(const PlaneTable& table, const Vec3& point, const Vec3& radius, Slots wanted) {
  return EULERBSP_DISPATCH(table_sides_in_doubles)(table, point, radius, wanted);
}

void planes_at_corners(const PlaneTable& table, Slots* planes) { EULERBSP_DISPATCH(table_corners)(table, planes); }

void sides_in_table(const FloatTable& table, const Frame& frame, std::span<const Vec3> points, float margin,
                    SideBits* sides) {
  EULERBSP_DISPATCH(table_sides)(table, frame, points, margin, sides);
}

}  // namespace eulerbsp
#endif
