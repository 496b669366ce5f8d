#include "bsp/refine/leaves/leaf_kernels.hpp"

#include "base/vector_target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bsp/refine/leaves/leaf_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace eulerbsp::HWY_NAMESPACE {

/// Swaps the two off-diagonal blocks of this width along the diagonal of a square of bits, and then those within them.
template <std::size_t kWidth>
HWY_INLINE void transpose(BySlot<Slots>& rows) {
  constexpr Slots kLow = ~Slots{0} / ((Slots{1} << kWidth) + 1);
  for (std::size_t block = 0; block < kTableSlots; block += 2 * kWidth) {
    for (std::size_t i = block; i < block + kWidth; ++i) {
      const Slots differing = (rows[i] >> kWidth ^ rows[i + kWidth]) & kLow;
      rows[i] ^= differing << kWidth;
      rows[i + kWidth] ^= differing;
    }
  }
  if constexpr (kWidth > 1) transpose<kWidth / 2>(rows);
}

void fill_by_plane(PieceTable& table, std::size_t count) {
  Slots any_undecided = 0;
  for (std::size_t slot = 0; slot < kTableSlots; ++slot) {
    const Reach reach = slot < count ? table.of_piece[slot] : Reach{};
    table.below[slot] = reach.below;
    table.above[slot] = reach.above;
    any_undecided |= table.undecided[slot] = reach.undecided & first_slots(count);
  }
  transpose<kTableSlots / 2>(table.below);
  transpose<kTableSlots / 2>(table.above);
  if (any_undecided != 0) transpose<kTableSlots / 2>(table.undecided);
}

/// It is here for the instruction that counts bits.
std::uint32_t cheapest_plane(const PieceTable& table, Slots members) {
  int best = std::numeric_limits<int>::max();
  for (Slots rest = members; rest != 0; rest &= rest - 1) {
    const int plane = std::countr_zero(rest);
    const Slots below = table.below[static_cast<std::size_t>(plane)] & members;
    const Slots above = table.above[static_cast<std::size_t>(plane)] & members;
    const int larger = std::max(std::popcount(below), std::popcount(above));
    best = std::min(best, (kCostOfCut * std::popcount(below & above) + larger) << 6 | plane);
  }
  return static_cast<std::uint32_t>(best) % kTableSlots;
}

}  // namespace eulerbsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace eulerbsp {

void PieceTable::fill(std::size_t count) { EULERBSP_DISPATCH(fill_by_plane)(*this, count); }

std::uint32_t PieceTable::best_plane(Slots members) const { return EULERBSP_DISPATCH(cheapest_plane)(*this, members); }

}  // namespace eulerbsp
#endif
