#include <set>

#include "geometry/filter/box_kernels.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

namespace {

/// On a small grid, so that boxes often just touch.
FloatBox grid_box(Random& random) {
  FloatBox box{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    box.low[axis] = static_cast<float>(random.below(5));
    box.high[axis] = box.low[axis] + static_cast<float>(random.below(3));
  }
  return box;
}

bool meet(const FloatBox& a, const FloatBox& b) {
  return std::ranges::all_of(std::array<std::size_t, 3>{0, 1, 2}, [&](std::size_t axis) {
    return std::max(a.low[axis], b.low[axis]) <= std::min(a.high[axis], b.high[axis]);
  });
}

void check_two_runs(Random& random) {
  const FloatBox everywhere{{0, 0, 0}, {9, 9, 9}};
  const BoxRun a{everywhere, 0, 1 + random.below(BoxRun::kLargest)};
  const BoxRun b{everywhere, a.count, 1 + random.below(BoxRun::kLargest)};
  BoxColumns columns(a.count + b.count);
  std::vector<FloatBox> boxes;
  std::vector<Triangle> vertices;
  std::set<TrianglePair> expected;
  for (std::uint32_t row = 0; row < a.count + b.count; ++row) {
    boxes.push_back(grid_box(random));
    vertices.push_back({random.below(20), random.below(2) == 0 ? kNoIndex : random.below(20), kNoIndex});
    columns.set(row, boxes[row], vertices[row], row);
    for (std::uint32_t other = 0; other < std::min(row, a.count); ++other) {
      const bool share = std::ranges::any_of(vertices[row], [&](std::uint32_t vertex) {
        return vertex != kNoIndex && std::ranges::count(vertices[other], vertex) > 0;
      });
      if (meet(boxes[row], boxes[other]) && !share) expected.insert({other, row});
    }
  }
  std::vector<TrianglePair> pairs;
  add_overlapping_pairs(columns, a, a, pairs);
  add_overlapping_pairs(columns, a, b, pairs);
  for (TrianglePair& pair : pairs) std::ranges::sort(pair);
  std::ranges::sort(pairs);
  REQUIRE(std::ranges::equal(pairs, expected));

  std::uint32_t rows = 0;
  for (std::uint32_t i = 0; i < b.count; ++i)
    rows |= static_cast<std::uint32_t>(meet(boxes[b.first + i], boxes[0])) << i;
  REQUIRE(overlapping_rows(columns, b, boxes[0]) == rows);
}

}  // namespace

TEST_CASE("the box kernels find the pairs that a plain loop finds", "[exact]") {
  on_each_vector_target([] {
    Random random(25);
    for (int trial = 0; trial < 200; ++trial) check_two_runs(random);
  });
}

}  // namespace eulerbsp::test
