// The flow graph that a file's pieces, a mesh's parts and its batches go through:
//
//   gate --> a parallel node for each stage --> sequencer --> gather
//     ^-------------------- back-pressure -----------------------'
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

namespace eulerbsp {

struct GraphStage {
  const char* name;  ///< For the timeline.
  std::function<void(std::size_t item)> work;
};

/// The items that are on their way weigh no more than `room` together, unless one does so alone.
struct GraphGate {
  std::size_t room = ~std::size_t{0};
  std::function<std::size_t(std::size_t item)> weight_of = [](std::size_t) { return 1; };
};

/// Items start in order, and are gathered in order. Of several failures, that of the first item is thrown.
void run_ordered_graph(std::size_t items, const GraphGate& gate, std::span<const GraphStage> stages,
                       const GraphStage& gather);

/// The same with one stage, `make(item)`, whose results `use` gathers.
template <class Make, class Use>
void flow_in_order(const char* stage, std::size_t items, const GraphGate& gate, const Make& make, const Use& use) {
  std::vector<std::optional<decltype(make(items))>> results(items);
  const GraphStage making{stage, [&](std::size_t item) { results[item].emplace(make(item)); }};
  run_ordered_graph(items, gate, {&making, 1}, {stage, [&](std::size_t item) {
                                                  use(std::move(*results[item]));
                                                  results[item].reset();
                                                }});
}

}  // namespace eulerbsp
