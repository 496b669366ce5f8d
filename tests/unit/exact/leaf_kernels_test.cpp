#include "bsp/refine/leaves/leaf_kernels.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("the piece table and its best plane are those of plain loops", "[exact]") {
  on_each_vector_target([] {
    Random random(13);
    const auto word = [&] {
      return Slots{random.below(std::size_t{1} << 32)} << 32 | random.below(std::size_t{1} << 32);
    };
    const auto sparse = [&](int words) {
      Slots bits = ~Slots{0};
      for (int i = 0; i < words; ++i) bits &= word();
      return bits;
    };
    for (int trial = 0; trial < 60; ++trial) {
      const std::uint32_t count = trial % 2 == 0 ? kTableSlots : 1 + random.below(kTableSlots);
      std::vector<SideBits> sides;
      const auto new_piece = [&](std::uint32_t slot) {
        const SlotPiece piece{nullptr, static_cast<std::uint32_t>(sides.size()), 3 + random.below(4), slot};
        const Slots usual = word();
        for (std::uint32_t k = 0; k < piece.count; ++k) {
          const Slots above = usual ^ sparse(4);
          const Slots known = ~sparse(3);
          sides.push_back({~above & known, above & known, 0});
        }
        return piece;
      };
      std::vector<SlotPiece> pieces;
      PieceTable table{};
      for (std::uint32_t slot = 0; slot < count; ++slot) {
        pieces.push_back(new_piece(slot));
        table.of_piece[slot] = reach_of(pieces[slot], sides.data());
      }
      table.fill(count);
      const Slots members = (word() | 1) & first_slots(count);
      for (std::uint32_t slot = 0; slot < count; slot += 3) {
        pieces[slot] = new_piece(slot);
        table.set(slot, reach_of(pieces[slot], sides.data()), members);
      }

      PieceTable expected{};
      for (const SlotPiece& piece : pieces) {
        for (const SideBits& bits : std::span(sides).subspan(piece.first, piece.count)) {
          for_each_slot(bits.below, [&](std::uint32_t plane) { expected.below[plane] |= slot_bit(piece.slot); });
          for_each_slot(bits.above, [&](std::uint32_t plane) { expected.above[plane] |= slot_bit(piece.slot); });
          for_each_slot(~(bits.below | bits.above | slot_bit(piece.slot)),
                        [&](std::uint32_t plane) { expected.undecided[plane] |= slot_bit(piece.slot); });
        }
      }
      const auto cost = [&](std::uint32_t plane) {
        const Slots below = expected.below[plane] & members;
        const Slots above = expected.above[plane] & members;
        return kCostOfCut * std::popcount(below & above) + std::max(std::popcount(below), std::popcount(above));
      };
      const std::uint32_t best = table.best_plane(members);
      REQUIRE((members & slot_bit(best)) != 0);
      for_each_slot(members, [&](std::uint32_t plane) {
        REQUIRE(std::tie(table.below[plane], table.above[plane], table.undecided[plane]) ==
                std::tie(expected.below[plane], expected.above[plane], expected.undecided[plane]));
        REQUIRE(cost(best) <= cost(plane));
      });
    }
  });
}

}  // namespace eulerbsp::test
