#include "base/ordered_graph.hpp"

#include <atomic>
#include <numeric>

#include "base/parallel.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {
namespace {

/// Takes a time that differs from item to item, so that later ones overtake earlier ones.
void dawdle(std::size_t item) {
  for (std::atomic<std::size_t> steps = 0; steps < item * 7919 % 13 * 500;) ++steps;
}

}  // namespace

TEST_CASE("each item passes the stages in turn, and is gathered in order", "[threads]") {
  const std::size_t items = GENERATE(0U, 1U, 2U, 500U);
  std::vector<std::size_t> values(items);
  std::vector<std::size_t> gathered;
  const std::array<GraphStage, 2> stages{GraphStage{"add", [&](std::size_t i) { values[i] += i + 1; }},
                                         GraphStage{"double", [&](std::size_t i) {
                                                      dawdle(i);
                                                      values[i] *= 2;
                                                    }}};
  with_threads(4, [&] {
    run_ordered_graph(items, {}, stages, {"gather", [&](std::size_t i) { gathered.push_back(values[i] / 2 - 1); }});
  });
  std::vector<std::size_t> expected(items);
  std::iota(expected.begin(), expected.end(), 0);
  REQUIRE(gathered == expected);
}

TEST_CASE("the gate bounds the weight on its way, and lets an item that is too heavy go alone", "[threads]") {
  const GraphGate gate{10, [](std::size_t item) { return item % 50 == 7 ? 25 : 1 + item % 4; }};
  std::atomic<std::size_t> load = 0;
  std::size_t gathered = 0;
  std::size_t overloads = 0;
  const auto enter = [&](std::size_t item) {
    const std::size_t with_this = load += gate.weight_of(item);
    dawdle(item);
    return with_this > std::max(gate.room, gate.weight_of(item));
  };
  with_threads(4, [&] {
    flow_in_order("enter", 400, gate, enter, [&](bool is_overloaded) {
      overloads += is_overloaded ? 1 : 0;
      load -= gate.weight_of(gathered++);
    });
  });
  REQUIRE(gathered == 400);
  REQUIRE(overloads == 0);
}

TEST_CASE("of several items that fail, the first is reported, and all before it are gathered", "[threads]") {
  std::size_t gathered = 0;
  const auto fail_from_40 = [](std::size_t item) {
    dawdle(item);
    if (item >= 40) throw std::runtime_error(std::to_string(item));
    return item;
  };
  const auto run = [&] { flow_in_order("fail", 300, {}, fail_from_40, [&](std::size_t) { ++gathered; }); };
  REQUIRE_THROWS_WITH(with_threads(4, run), "40");
  REQUIRE(gathered == 40);
}

}  // namespace eulerbsp::test
