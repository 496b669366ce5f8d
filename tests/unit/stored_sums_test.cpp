#include <catch2/catch.hpp>

#include "bsp/file/bsp_writer.hpp"
#include "bsp/file/graft_codec.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp::test {
namespace {

/// A file of the unit cube with one graft, whose sums claim a volume of 7 and an area of 6.
std::string file_with(const Graft& graft, std::uint64_t listed_fuzzy_leaves, std::string_view junk = "") {
  const Header header{{{0, 0, 0}, {1, 1, 1}}, 0, 0, {}, {}};
  const std::string encoded = encode_graft(graft, header).append(junk);
  std::string bytes;
  BspWriter writer([&](std::string_view part) { bytes += part; }, header);
  writer.write_graft(std::array<std::uint64_t, 1>{0}, {1, listed_fuzzy_leaves, encoded.size()}, encoded);
  writer.write_end(StoredSums{{{7}}, 6});
  return bytes;
}

/// Half of it is IN and half FUZZY.
std::string half_refined_file(std::uint64_t listed_fuzzy_leaves) {
  Graft graft;
  graft.roots = {{0, Link::to_node(0)}};
  graft.nodes = {make_node(0, false, true, {Link::to_leaf(CellKind::kIn), kFuzzyLeaf})};
  graft.free_planes = {{{0.5, 0, 0}, {1, 0, 0}}};
  return file_with(graft, listed_fuzzy_leaves);
}

TEST_CASE("the sums of an incomplete model are not believed") {
  REQUIRE(Solid::from_bytes(half_refined_file(1)).volume() == 0.5);
}

TEST_CASE("a table that hides FUZZY cells is refused once the tree is read") {
  REQUIRE_THROWS_WITH(Solid::from_bytes(half_refined_file(0)).info(), Catch::Contains("its table does not match"));
}

TEST_CASE("stored sums answer without the tree, which is checked when it is needed") {
  Graft graft;
  graft.roots = {{0, Link::to_leaf(CellKind::kIn)}};
  const Solid solid = Solid::from_bytes(file_with(graft, 0, "x"));
  REQUIRE((solid.volume() == 7 && solid.area() == 6));
  for (int attempt = 0; attempt < 2; ++attempt)
    REQUIRE_THROWS_WITH(solid.contains({0.25, 0.5, 0.5}), Catch::Contains("the data: chunk 1, at byte"));
}

}  // namespace
}  // namespace eulerbsp::test
