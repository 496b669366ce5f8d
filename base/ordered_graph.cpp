#include "base/ordered_graph.hpp"

#include <oneapi/tbb/flow_graph.h>

#include <deque>

#include "base/interruption.hpp"
#include "base/timeline.hpp"

namespace eulerbsp {
namespace {

namespace flow = tbb::flow;

struct Passage {
  std::size_t item = 0;
  double path = 0;  ///< The critical path up to its latest stage.
  std::exception_ptr failure{};
};

class OrderedGraph {
 public:
  OrderedGraph(std::size_t items, const GraphGate& gate, std::span<const GraphStage> stages, const GraphStage& gather)
      : items_(items), gate_(gate), gather_stage_(gather) {
    for (const GraphStage& stage : stages) {
      stages_.emplace_back(graph_, flow::unlimited, [this, &stage, is_first = stages_.empty()](Passage passage) {
        // A thread takes its newest task first, so an item gets its number only as it starts.
        if (is_first) passage.item = started_++;
        pass(stage, passage);
        return passage;
      });
      if (stages_.size() > 1) flow::make_edge(stages_[stages_.size() - 2], stages_.back());
    }
    flow::make_edge(stages_.back(), sequencer_);
    flow::make_edge(sequencer_, gather_);
  }

  void run() {
    admit();
    graph_.wait_for_all();
    fork_.join(gathered_at_);
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void pass(const GraphStage& stage, Passage& passage) const {
    if (passage.failure || has_failed_) return;
    const Strand strand(fork_.timeline(), stage.name, passage.path);
    const InterruptionScope scope(interruption_);
    try {
      InterruptionScope::check();
      stage.work(passage.item);
    } catch (...) {
      passage.failure = std::current_exception();
    }
    passage.path = strand.path();
  }

  void admit() {
    std::size_t count = 0;
    for (; admitted_ < items_ && (load_ == 0 || load_ + gate_.weight_of(admitted_) <= gate_.room); ++count)
      load_ += gate_.weight_of(admitted_++);
    // The first of them may be gathered before the last is put, so the counts are settled beforehand.
    while (count-- > 0) stages_.front().try_put({.path = fork_.start()});
  }

  flow::continue_msg gather(Passage passage) {
    if (has_failed_) return {};
    passage.path = std::max(passage.path, gathered_at_);
    pass(gather_stage_, passage);
    gathered_at_ = passage.path;
    failure_ = passage.failure;
    has_failed_ = failure_ != nullptr;
    load_ -= gate_.weight_of(passage.item);
    if (!has_failed_) admit();
    return {};
  }

  std::size_t items_;
  const GraphGate& gate_;
  const GraphStage& gather_stage_;
  InterruptionScope::Flag interruption_ = InterruptionScope::current();
  Fork fork_;
  double gathered_at_ = fork_.start();
  std::size_t admitted_ = 0;
  std::size_t load_ = 0;
  std::atomic<std::size_t> started_ = 0;
  std::atomic<bool> has_failed_ = false;
  std::exception_ptr failure_;

  /// Its own context keeps a cancelled outer graph from leaving this one half done.
  tbb::task_group_context context_{tbb::task_group_context::isolated};
  flow::graph graph_{context_};
  std::deque<flow::function_node<Passage, Passage>> stages_;
  flow::sequencer_node<Passage> sequencer_{graph_, [](const Passage& passage) { return passage.item; }};
  flow::function_node<Passage> gather_{graph_, flow::serial,
                                       [this](const Passage& passage) { return gather(passage); }};
};

}  // namespace

void run_ordered_graph(std::size_t items, const GraphGate& gate, std::span<const GraphStage> stages,
                       const GraphStage& gather) {
  if (items > 1) return OrderedGraph(items, gate, stages, gather).run();
  InterruptionScope::check();
  if (items == 0) return;
  for (const GraphStage& stage : stages) {
    const Strand strand(stage.name);
    stage.work(0);
  }
  const Strand strand(gather.name);
  gather.work(0);
}

}  // namespace eulerbsp
