#include "geometry/filter/mesh_kernels.hpp"

#include "base/vector_target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "geometry/filter/mesh_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace eulerbsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#include "geometry/filter/load_corners.inl"
#include "geometry/filter/mask_bits.inl"

using Doubles = hn::CappedTag<double, kColumnStep>;
using V = hn::Vec<Doubles>;
using Mask = hn::Mask<Doubles>;
inline constexpr std::size_t kLanes = hn::MaxLanes(Doubles());

Box bounds(std::span<const Vec3> vertices, std::span<const Triangle> triangles, const Matrix3& axes,
           const Vec3& origin) {
  const Doubles d;
  V low[3];
  V high[3];
  for (std::size_t axis = 0; axis < 3; ++axis) {
    low[axis] = hn::Set(d, Box::kInfinity);
    high[axis] = hn::Set(d, -Box::kInfinity);
  }
  for (std::size_t first = 0; first < triangles.size(); first += kLanes) {
    V p[9];
    load_triangles(d, vertices, triangles, first, p);
#pragma GCC unroll 9
    for (std::size_t k = 0; k < 9; ++k) p[k] = p[k] - hn::Set(d, origin[k % 3]);
#pragma GCC unroll 3
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const auto value = [&](const V* point) HWY_ATTR {
        const V partial = hn::MulAdd(hn::Set(d, axes[axis].y), point[1], hn::Set(d, axes[axis].x) * point[0]);
        return hn::MulAdd(hn::Set(d, axes[axis].z), point[2], partial);
      };
      const V a = value(p);
      const V b = value(p + 3);
      const V c = value(p + 6);
      low[axis] = hn::Min(low[axis], hn::Min(hn::Min(a, b), c));
      high[axis] = hn::Max(high[axis], hn::Max(hn::Max(a, b), c));
    }
  }
  Box box;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    box.low[axis] = hn::GetLane(hn::MinOfLanes(d, low[axis]));
    box.high[axis] = hn::GetLane(hn::MaxOfLanes(d, high[axis]));
  }
  return box;
}

RoughMeasures fan_bits(std::span<const Vec3> vertices, std::span<const Triangle> triangles, const Vec3& apex,
                       std::uint64_t* words) {
  const Doubles d;
  const hn::RebindToUnsigned<Doubles> integers;
  constexpr std::uint64_t kEachCorner = 1 | 1ULL << FanBits::kWidth | 1ULL << 2 * FanBits::kWidth;
  const V tip[3] = {hn::Set(d, apex.x), hn::Set(d, apex.y), hn::Set(d, apex.z)};
  V volume = hn::Zero(d);
  V area = hn::Zero(d);
  for (std::size_t first = 0; first < triangles.size(); first += kLanes) {
    V p[9];
    load_triangles(d, vertices, triangles, first, p);
    V bits = hn::Zero(d);
    const auto pattern = [&](std::uint64_t word) HWY_ATTR { return hn::BitCast(d, hn::Set(integers, word)); };
#pragma GCC unroll 3
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const std::size_t u = (axis + 1) % 3;
      const std::size_t v = (axis + 2) % 3;
      // As `twice_area` has it.
      const V left = (p[3 + u] - p[u]) * (p[6 + v] - p[v]);
      const V right = (p[3 + v] - p[v]) * (p[6 + u] - p[u]);
      const V normal = left - right;
      const V error = hn::Set(d, 5 * kRoundoff) * (hn::Abs(left) + hn::Abs(right));
      volume = hn::MulAdd(normal, p[axis] - tip[axis], volume);
      area = area + hn::Abs(normal);
      bits = hn::Or(bits,
                    hn::IfThenZeroElse(hn::Gt(normal, error), pattern(kEachCorner << (FanBits::kMayFaceBack + axis))));
      bits = hn::Or(bits, hn::IfThenZeroElse(hn::Lt(normal, hn::Neg(error)),
                                             pattern(kEachCorner << (FanBits::kMayFaceFront + axis))));
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k) {
        const V own = p[3 * k + u];
        const Mask rises = hn::AndNot(hn::Gt(p[3 * ((k + 1) % 3) + u], own), hn::Gt(p[3 * ((k + 2) % 3) + u], own));
        bits = hn::Or(bits, hn::IfThenElseZero(rises, pattern(1ULL << (k * FanBits::kWidth + FanBits::kRises + axis))));
      }
    }
    std::array<std::uint64_t, kLanes> lanes;
    hn::StoreU(hn::BitCast(integers, bits), integers, lanes.data());
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < kLanes; ++lane) words[first + triangle_in_lane(d, lane)] = lanes[lane];
  }
  return {hn::GetLane(hn::SumOfLanes(d, volume)) / 6, hn::GetLane(hn::SumOfLanes(d, area)) / 2};
}

HWY_INLINE void normal_of(const V* p, V* normal) {
#pragma GCC unroll 3
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t u = (axis + 1) % 3;
    const std::size_t v = (axis + 2) % 3;
    normal[axis] = (p[3 + u] - p[u]) * (p[6 + v] - p[v]) - (p[3 + v] - p[v]) * (p[6 + u] - p[u]);
  }
}

/// Whether the other triangle is all beyond one edge in a view, but for that edge's ends. Each has three coordinates
/// across and three along. `same[3 i + k]` is set where own corner i is the other's corner k.
HWY_INLINE Mask beyond_an_edge(const V* own, const V* other, const Mask* same, V error) {
  const V area = (own[1] - own[0]) * (own[5] - own[3]) - (own[4] - own[3]) * (own[2] - own[0]);
  const V sign = hn::And(area, hn::SignBit(Doubles()));
  Mask any = hn::FirstN(Doubles(), 0);
#pragma GCC unroll 3
  for (std::size_t from = 0; from < 3; ++from) {
    const std::size_t to = (from + 1) % 3;
    const V across = hn::Xor(own[to] - own[from], sign);
    const V along = hn::Xor(own[3 + to] - own[3 + from], sign);
    Mask all = hn::Gt(hn::Abs(area), error);
#pragma GCC unroll 3
    for (std::size_t k = 0; k < 3; ++k) {
      const V outside = hn::MulSub(along, other[k] - own[from], across * (other[3 + k] - own[3 + from]));
      all = hn::And(all, hn::Or(hn::Gt(outside, error), hn::Or(same[3 * from + k], same[3 * to + k])));
    }
    any = hn::Or(any, all);
  }
  return any;
}

/// Whether the other triangle is all to one side of the plane, but for one or two corners that they share.
HWY_INLINE Mask to_one_side(const V* own, const V* other, const Mask* same, V error) {
  V normal[3];
  normal_of(own, normal);
  Mask above = hn::FirstN(Doubles(), kLanes);
  Mask below = above;
#pragma GCC unroll 3
  for (std::size_t k = 0; k < 3; ++k) {
    const V* const p = other + 3 * k;
    const V height = normal[0] * (p[0] - own[0]) + normal[1] * (p[1] - own[1]) + normal[2] * (p[2] - own[2]);
    const Mask is_shared = hn::Or(same[k], hn::Or(same[3 + k], same[6 + k]));
    above = hn::And(above, hn::Or(is_shared, hn::Gt(height, error)));
    below = hn::And(below, hn::Or(is_shared, hn::Lt(height, hn::Neg(error))));
  }
  return hn::Xor(above, below);
}

/// A bit for each lane. The slivers of a CAD face lie too nearly in one plane for planes alone to part them.
HWY_INLINE std::uint32_t separated(const V* a, const V* b) {
  const Doubles d;
  Mask same[9];
  Mask transposed[9];
#pragma GCC unroll 9
  for (std::size_t i = 0; i < 9; ++i) {
    const V* const p = a + i / 3 * 3;
    const V* const q = b + i % 3 * 3;
    transposed[i % 3 * 3 + i / 3] = same[i] =
        hn::And(hn::Eq(p[0], q[0]), hn::And(hn::Eq(p[1], q[1]), hn::Eq(p[2], q[2])));
  }
  // No difference of two corners' coordinates is larger.
  V width = hn::Zero(d);
#pragma GCC unroll 3
  for (std::size_t i = 0; i < 3; ++i) {
    const V high = hn::Max(hn::Max(hn::Max(a[i], a[3 + i]), hn::Max(a[6 + i], b[i])), hn::Max(b[3 + i], b[6 + i]));
    const V low = hn::Min(hn::Min(hn::Min(a[i], a[3 + i]), hn::Min(a[6 + i], b[i])), hn::Min(b[3 + i], b[6 + i]));
    width = hn::Max(width, high - low);
  }
  V normal[3];
  normal_of(a, normal);
  const Mask along_x = hn::Gt(hn::Abs(normal[0]), hn::Max(hn::Abs(normal[1]), hn::Abs(normal[2])));
  const Mask along_z = hn::AndNot(along_x, hn::Gt(hn::Abs(normal[2]), hn::Abs(normal[1])));
  V seen[2][6];
#pragma GCC unroll 6
  for (std::size_t i = 0; i < 6; ++i) {
    const V* const p = (i < 3 ? a : b) + i % 3 * 3;
    seen[i / 3][i % 3] = hn::IfThenElse(along_x, p[1], p[0]);
    seen[i / 3][3 + i % 3] = hn::IfThenElse(along_z, p[1], p[2]);
  }
  // An area has two terms, of four roundings each. A height has six, of eight.
  const V area_error = hn::Set(d, 10 * kRoundoff) * width * width;
  const V height_error = hn::Set(d, 6.0) * width * area_error;
  Mask found = hn::Or(beyond_an_edge(seen[0], seen[1], same, area_error),
                      beyond_an_edge(seen[1], seen[0], transposed, area_error));
  if (!hn::AllTrue(d, found))
    found = hn::Or(found, hn::Or(to_one_side(a, b, same, height_error), to_one_side(b, a, transposed, height_error)));
  return bits_of(d, found);
}

void drop_separated(const Mesh& mesh, std::vector<TrianglePair>& pairs) {
  const Doubles d;
  constexpr std::size_t kAtOnce = 64;
  std::array<std::array<Triangle, kAtOnce>, 2> triangles;
  std::size_t kept = 0;
  for (std::size_t start = 0; start < pairs.size(); start += kAtOnce) {
    const std::size_t count = std::min(kAtOnce, pairs.size() - start);
    for (std::size_t i = 0; i < count; ++i) {
      triangles[0][i] = mesh.triangles[pairs[start + i][0]];
      triangles[1][i] = mesh.triangles[pairs[start + i][1]];
    }
    std::uint64_t open = 0;
    for (std::size_t first = 0; first < count; first += kLanes) {
      V a[9];
      V b[9];
      load_triangles(d, mesh.vertices, std::span(triangles[0]).first(count), first, a);
      load_triangles(d, mesh.vertices, std::span(triangles[1]).first(count), first, b);
      const std::uint64_t lanes = ~separated(a, b);
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        open |= (lanes >> lane & 1) << (first + triangle_in_lane(d, lane));
    }
    for (open &= ~std::uint64_t{0} >> (kAtOnce - count); open != 0; open &= open - 1)
      pairs[kept++] = pairs[start + static_cast<std::size_t>(std::countr_zero(open))];
  }
  pairs.resize(kept);
}

}  // namespace eulerbsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace eulerbsp {

Box bounds_along(std::span<const Vec3> vertices, std::span<const Triangle> triangles, const Matrix3& axes,
                 const Vec3& origin) {
  return EULERBSP_DISPATCH(bounds)(vertices, triangles, axes, origin);
}

RoughMeasures find_fan_bits(std::span<const Vec3> vertices, std::span<const Triangle> triangles, const Vec3& apex,
                            std::uint64_t* words) {
  return EULERBSP_DISPATCH(fan_bits)(vertices, triangles, apex, words);
}

void drop_separated_pairs(const Mesh& mesh, std::vector<TrianglePair>& pairs) {
  EULERBSP_DISPATCH(drop_separated)(mesh, pairs);
}

}  // namespace eulerbsp
#endif
