#include <catch2/catch.hpp>

#include "bsp/file/bsp_writer.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp::test {
namespace {

/// A file of the unit cube, half IN and half FUZZY, whose sums claim a volume of 7.
std::string half_refined_file(std::uint64_t listed_fuzzy_leaves) {
  Chunk chunk;
  chunk.root = Link::to_node(0);
  chunk.nodes = {make_node(0, false, true, {Link::to_leaf(CellKind::kIn), kFuzzyLeaf})};
  chunk.free_planes = {{{0.5, 0, 0}, {1, 0, 0}}};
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

TEST_CASE("an index that hides FUZZY cells is refused") {
  REQUIRE_THROWS_WITH(Solid::from_bytes(half_refined_file(0)), Catch::Contains("not the one that the index describes"));
}

TEST_CASE("stored sums answer without the tree, which is checked when it is needed") {
  Chunk chunk;
  chunk.root = Link::to_leaf(CellKind::kIn);
  std::string bytes;
  BspWriter writer([&](std::string_view part) { bytes += part; }, {{{0, 0, 0}, {1, 1, 1}}, 0, 0, {}, {}});
  writer.write_tree_chunk(encode_chunk(chunk) + "x");
  writer.write_end(StoredSums{{{7}}, 6});
  const Solid solid = Solid::from_bytes(bytes);
  REQUIRE((solid.volume() == 7 && solid.area() == 6));
  for (int attempt = 0; attempt < 2; ++attempt)
    REQUIRE_THROWS_WITH(solid.contains({0.25, 0.5, 0.5}), Catch::Contains("the data: chunk 1, at byte"));
}

}  // namespace
}  // namespace eulerbsp::test
