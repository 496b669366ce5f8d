#include "bsp/refine/leaves/leaf_kernels.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("the piece table and the plane that cuts fewest are those of plain loops", "[exact]") {
  on_each_vector_target([] {
    Random random(13);
    for (int trial = 0; trial < 60; ++trial) {
      const auto word = [&] { return random.below(std::size_t{1} << 32); };
      std::vector<SideBits> sides;
      std::vector<SlotPiece> pieces;
      for (std::uint32_t slot = 0; slot < kTableSlots; ++slot) {
        pieces.push_back({nullptr, static_cast<std::uint32_t>(sides.size()), 3 + random.below(4), slot});
        const std::uint32_t usual = word();
        for (std::uint32_t k = 0; k < pieces.back().count; ++k) {
          const auto sparse = [&](int words) {
            std::uint32_t bits = ~0U;
            for (int i = 0; i < words; ++i) bits &= word();
            return bits;
          };
          const std::uint32_t above = usual ^ sparse(4);
          const std::uint32_t known = ~sparse(3);
          sides.push_back({~above & known, above & known, 0});
        }
      }
      PieceTable table{};
      enter_pieces(table, pieces, sides.data());
      PieceTable expected{};
      for (const SlotPiece& piece : pieces) {
        for (const SideBits& bits : std::span(sides).subspan(piece.first, piece.count)) {
          for_each_slot(bits.below, [&](std::uint32_t plane) { expected.below[plane] |= 1U << piece.slot; });
          for_each_slot(bits.above, [&](std::uint32_t plane) { expected.above[plane] |= 1U << piece.slot; });
          for_each_slot(~(bits.below | bits.above | 1U << piece.slot),
                        [&](std::uint32_t plane) { expected.undecided[plane] |= 1U << piece.slot; });
        }
      }
      REQUIRE(std::tie(table.below, table.above, table.undecided) ==
              std::tie(expected.below, expected.above, expected.undecided));

      const std::uint32_t members = word() | 1;
      // Beyond two, cuts are not counted.
      const auto cuts = [&](std::uint32_t plane) {
        return std::min(std::popcount(table.below[plane] & table.above[plane] & members), 3);
      };
      int fewest = 3;
      for_each_slot(members, [&](std::uint32_t plane) { fewest = std::min(fewest, cuts(plane)); });
      const std::uint32_t best = best_planes(table, members);
      REQUIRE((best != 0 && (best & ~members) == 0));
      for_each_slot(best, [&](std::uint32_t plane) { REQUIRE(cuts(plane) == fewest); });
    }
  });
}

}  // namespace eulerbsp::test
