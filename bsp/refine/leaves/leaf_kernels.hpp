// Which of a leaf's pieces lie on each side of each of its planes, and the plane that cuts fewest.
#pragma once

#include "bsp/refine/fragments/fragment.hpp"
#include "geometry/filter/table_kernels.hpp"

namespace eulerbsp {

/// For each plane, the slots whose piece has a vertex strictly below it, one strictly above it, or an undecided one.
struct PieceTable {
  alignas(64) BySlot<std::uint32_t> below;
  alignas(64) BySlot<std::uint32_t> above;
  alignas(64) BySlot<std::uint32_t> undecided;
};

/// A cell holds at most one piece of each slot's fragment.
struct SlotPiece {
  const FragmentVertex* outline;  ///< Null for a whole triangle.
  std::uint32_t first;            ///< Of its vertices' side bits.
  std::uint32_t count;
  std::uint32_t slot;
};

/// Each piece replaces the one in its slot.
void enter_pieces(PieceTable& table, std::span<const SlotPiece> pieces, const SideBits* sides);

/// The planes among `members` that cut the fewest of them. Of those, the ones with some on each side, if any have.
std::uint32_t best_planes(const PieceTable& table, std::uint32_t members);

}  // namespace eulerbsp
