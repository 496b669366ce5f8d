// Which of a leaf's pieces lie on each side of each of its planes, and the best plane to take next.
#pragma once

#include "bsp/refine/fragments/fragment.hpp"
#include "geometry/filter/table_kernels.hpp"

namespace eulerbsp {

/// The slots that have a vertex strictly below, one strictly above, or an undecided one.
struct Reach {
  Slots below;
  Slots above;
  Slots undecided;
};

/// A cell holds at most one piece of each slot's fragment.
struct SlotPiece {
  const FragmentVertex* outline;  ///< Null for a whole triangle.
  std::uint32_t first;            ///< Of its vertices' side bits.
  std::uint32_t count;
  std::uint32_t slot;
};

inline constexpr int kCostOfCut = 4;

/// Which pieces reach to which side of which plane. It is kept both ways round.
struct PieceTable {
  /// By plane, as sets of pieces.
  alignas(64) BySlot<Slots> below;
  alignas(64) BySlot<Slots> above;
  alignas(64) BySlot<Slots> undecided;
  /// By piece, as sets of planes.
  BySlot<Reach> of_piece;

  /// Takes the first `count` entries of `of_piece`, and makes the rest from them.
  void fill(std::size_t count);
  /// Replaces a piece's entries for some of the planes.
  void set(std::uint32_t slot, const Reach& reach, Slots planes) {
    const auto update = [&](Slots& known, Slots now, BySlot<Slots>& by_plane) {
      const Slots changed = (known ^ now) & planes;
      known ^= changed;
      for_each_slot(changed, [&](std::uint32_t plane) { by_plane[plane] ^= slot_bit(slot); });
    };
    update(of_piece[slot].below, reach.below, below);
    update(of_piece[slot].above, reach.above, above);
    update(of_piece[slot].undecided, reach.undecided, undecided);
  }
  /// The plane among `members` whose cost is least: the pieces on its fuller side, and `kCostOfCut` for each that it
  /// cuts.
  [[nodiscard]] std::uint32_t best_plane(Slots members) const;
};

inline Reach reach_of(const SlotPiece& piece, const SideBits* sides) {
  Slots below = 0;
  Slots above = 0;
  Slots decided = ~Slots{0};
  // Triangles and quadrilaterals take the same path, which saves a branch that cannot be predicted.
  for (std::uint32_t k = 0; k < std::max(piece.count, 4U); ++k) {
    const SideBits& vertex = sides[piece.first + std::min(k, piece.count - 1)];
    below |= vertex.below;
    above |= vertex.above;
    decided &= vertex.decided();
  }
  // A piece lies in its own plane.
  return {below, above, ~(decided | slot_bit(piece.slot))};
}

}  // namespace eulerbsp
