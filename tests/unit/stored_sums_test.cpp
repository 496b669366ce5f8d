#include <catch2/catch.hpp>

#include "bsp/file/payload.hpp"
#include "bsp/file/stream.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp::test {
namespace {

/// A large file of the unit cube, half IN and half FUZZY, whose sums claim a volume of 7.
std::string half_refined_file(std::uint64_t listed_fuzzy_leaves) {
  Chunk chunk;
  chunk.root = Link::to_node(0);
  chunk.nodes = {make_node(0, false, true, {Link::to_leaf(CellKind::kIn), kFuzzyLeaf})};
  chunk.free_planes = {{{0.5, 0, 0}, {1, 0, 0}}};
  chunk.triples.vertices.resize(kSmallestIndexed / 12);
  FramedChunk framed = FramedChunk::of(encode_chunk(chunk), 1);
  framed.label.fuzzy_leaves = listed_fuzzy_leaves;
  Header header;
  header.box = {{0, 0, 0}, {1, 1, 1}};
  std::string bytes;
  BspWriter writer([&](std::string_view part) { bytes += part; }, header);
  writer.write_tree_chunk(framed);
  StoredSums sums;
  sums.moments.integrals[0] = 7;
  writer.write_end(sums);
  return bytes;
}

TEST_CASE("the sums of an incomplete model are not believed") {
  REQUIRE(Solid::from_bytes(half_refined_file(1)).volume() == 0.5);
}

TEST_CASE("stored sums answer without the tree, which is checked when it is needed") {
  const Solid solid = Solid::from_bytes(half_refined_file(0));
  REQUIRE(solid.volume() == 7);
  for (int attempt = 0; attempt < 2; ++attempt)
    REQUIRE_THROWS_WITH(solid.contains({0.25, 0.5, 0.5}), "the data: its index is damaged: it hides FUZZY cells");
}

}  // namespace
}  // namespace eulerbsp::test
