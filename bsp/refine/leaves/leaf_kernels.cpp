#include "bsp/refine/leaves/leaf_kernels.hpp"

#include "base/vector_target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bsp/refine/leaves/leaf_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace eulerbsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kColumnStep>;
using Words = hn::RebindToUnsigned<Floats>;

#include "geometry/filter/mask_bits.inl"

void piece_columns(PieceTable& table, std::span<const SlotPiece> pieces, const SideBits* sides) {
  const Words d;
  constexpr std::size_t kLanes = hn::MaxLanes(d);
  constexpr std::size_t kVectors = kTableSlots / kLanes;
  for (const SlotPiece& piece : pieces) {
    const SideBits* const own = sides + piece.first;
    std::uint32_t below = 0;
    std::uint32_t above = 0;
    std::uint32_t decided = ~0U;
    // Triangles and quadrilaterals take the same path, which saves a branch that cannot be predicted.
    for (std::uint32_t k = 0; k < std::max(piece.count, 4U); ++k) {
      const SideBits& vertex = own[std::min(k, piece.count - 1)];
      below |= vertex.below;
      above |= vertex.above;
      decided &= vertex.below | vertex.above | vertex.on;
    }
    // A piece lies in its own plane.
    const std::uint32_t planes[3] = {below, above, ~(decided | 1U << piece.slot)};
    std::uint32_t* const rows[3] = {table.below.data(), table.above.data(), table.undecided.data()};
    const auto bit = hn::Set(d, 1U << piece.slot);
#pragma GCC unroll 3
    for (std::size_t row = 0; row < 3; ++row) {
      for (std::size_t i = 0; i < kVectors; ++i) {
        const auto is_set = hn::TestBit(hn::Set(d, planes[row]), hn::LoadU(d, &kSlotBits[i * kLanes]));
        const auto others = hn::AndNot(bit, hn::Load(d, rows[row] + i * kLanes));
        hn::Store(hn::Or(others, hn::IfThenElseZero(is_set, bit)), d, rows[row] + i * kLanes);
      }
    }
  }
}

std::uint32_t fewest_cuts(const PieceTable& table, std::uint32_t members) {
  const Words d;
  const auto none = hn::Zero(d);
  constexpr std::size_t kCounted = 3;
  std::uint32_t cuts_at_most[kCounted] = {};
  std::uint32_t one_sided = 0;
  for (std::size_t i = 0; i < kTableSlots; i += hn::Lanes(d)) {
    const auto below = hn::And(hn::Load(d, &table.below[i]), hn::Set(d, members));
    const auto above = hn::And(hn::Load(d, &table.above[i]), hn::Set(d, members));
    auto across = hn::And(below, above);
    one_sided |= bits_of(d, hn::Or(hn::Eq(below, across), hn::Eq(above, across))) << i;
#pragma GCC unroll 3
    for (std::uint32_t& planes : cuts_at_most) {
      planes |= bits_of(d, hn::Eq(across, none)) << i;
      across = hn::And(across, across - hn::Set(d, 1U));
    }
  }
  std::uint32_t best = members;
  for (const std::uint32_t property : {cuts_at_most[2], cuts_at_most[1], cuts_at_most[0], ~one_sided})
    best = (best & property) != 0 ? best & property : best;
  return best;
}

}  // namespace eulerbsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace eulerbsp {

void enter_pieces(PieceTable& table, std::span<const SlotPiece> pieces, const SideBits* sides) {
  EULERBSP_DISPATCH(piece_columns)(table, pieces, sides);
}

std::uint32_t best_planes(const PieceTable& table, std::uint32_t members) {
  return EULERBSP_DISPATCH(fewest_cuts)(table, members);
}

}  // namespace eulerbsp
#endif
