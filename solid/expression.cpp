//   producer -> transformer -.
//                             combiner -> result
//   producer ----------------'
#include "solid/expression.hpp"

#include <oneapi/tbb/flow_graph.h>

#include <deque>

#include "base/interruption.hpp"
#include "base/notes.hpp"
#include "solid/streams.hpp"

namespace eulerbsp {
namespace {

/// A node's value, kept only until the last of its users has it.
struct Outlet {
  std::optional<Expression::Value> value;
  std::atomic<std::size_t> users = 0;

  Expression::Value take() {
    Expression::Value copy = *value;
    if (--users == 0) value.reset();
    return copy;
  }
};

/// Nodes before a failed one still run, since one of them may fail too.
class FirstFailure {
 public:
  void record(std::size_t node) {
    const std::scoped_lock lock(mutex_);
    if (node > node_) return;
    node_ = node;
    error_ = std::current_exception();
  }
  [[nodiscard]] bool precedes(std::size_t node) const { return node_ < node; }
  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  std::mutex mutex_;
  std::atomic<std::size_t> node_ = std::numeric_limits<std::size_t>::max();
  std::exception_ptr error_;
};

}  // namespace

Expression::Term Expression::add(std::vector<Term> inputs, Work work) {
  nodes_.push_back({std::move(inputs), std::move(work)});
  return {nodes_.size() - 1};
}

Expression::Work Expression::reader(std::filesystem::path path, const LoadOptions& options, Load load) {
  return [path = std::move(path), options, load](const Values&) {
    const Solid solid = open_operand(path, options, load);
    SolidState::Notes notes{path == "-" ? "standard input" : path.string()};
    notes.is_from_float32 = SolidState::of(solid).notes().is_from_float32;
    notes.noise = SolidState::of(solid).notes().noise;
    merge_notes(notes.name, solid.units(), solid.warnings(), notes.units, notes.warnings);
    return SolidState::of(solid).with_notes(std::move(notes));
  };
}

Solid Expression::run(Term result, const std::string& name) && {
  namespace flow = tbb::flow;
  std::vector<Outlet> outlets(nodes_.size());
  ++outlets[result.index].users;
  // Each use of a node is a copy of its triangles, so the producers show the size of the whole before it is made.
  std::vector<double> uses(nodes_.size());
  uses[result.index] = 1;
  for (std::size_t i = nodes_.size(); i-- > 0;) {
    for (const Term input : nodes_[i].inputs) uses[input.index] += uses[i];
  }
  std::atomic<double> triangles = 0;
  std::atomic<double> operands = 0;
  FirstFailure failure;
  const auto run_node = [&, interruption = InterruptionScope::current()](std::size_t i) {
    if (failure.precedes(i)) return;
    try {
      const InterruptionScope scope(interruption);
      InterruptionScope::check();
      Values inputs;
      for (const Term input : nodes_[i].inputs) inputs.push_back(outlets[input.index].take());
      // Its work may wait for a graph of its own, and must not start further nodes on the same stack meanwhile.
      Value value = tbb::this_task_arena::isolate([&] { return nodes_[i].work(std::exchange(inputs, {})); });
      if (const Solid* const solid = std::get_if<Solid>(&value); solid != nullptr && nodes_[i].inputs.empty()) {
        const double own = uses[i] * static_cast<double>(solid->input_triangles());
        naming_file(name, [&] { check_expression_size(operands += uses[i], triangles += own); });
      }
      if (outlets[i].users > 0) outlets[i].value = std::move(value);
    } catch (...) {
      failure.record(i);
    }
  };

  flow::graph graph;
  std::deque<flow::continue_node<flow::continue_msg>> stages;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    stages.emplace_back(graph, [&, i](const flow::continue_msg&) { run_node(i); });
    for (const Term input : nodes_[i].inputs) {
      ++outlets[input.index].users;
      flow::make_edge(stages[input.index], stages[i]);
    }
  }
  // The last task to be made is the first that this thread runs.
  for (std::size_t i = nodes_.size(); i-- > 0;) {
    if (nodes_[i].inputs.empty()) stages[i].try_put({});
  }
  graph.wait_for_all();
  failure.rethrow();
  return std::get<Solid>(outlets[result.index].take());
}

Solid record_files(Operation operation, std::span<const std::filesystem::path> files, const LoadOptions& options) {
  Expression expression;
  std::vector<Expression::Term> operands;
  for (const std::filesystem::path& path : files)
    operands.push_back(expression.add({}, Expression::reader(path, options, SolidState::load)));
  const Expression::Term result = expression.add(std::move(operands), [&](const Expression::Values& values) {
    return combine(operation, Expression::all_as<Solid>(values));
  });
  return std::move(expression).run(result);
}

}  // namespace eulerbsp
