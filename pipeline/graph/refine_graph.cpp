//   .-> refine -> sequencer -> write -.
//   '---------------------------------'
//
// The write node alone gives out tickets and starts jobs, in the sequencer's order. That is why the bytes do not depend
// on the number of threads.
#include "pipeline/graph/refine_graph.hpp"

#include <oneapi/tbb/flow_graph.h>

#include "base/interruption.hpp"
#include "base/parallel.hpp"

namespace eulerbsp {
namespace {

namespace flow = tbb::flow;

/// A job on its way round the graph.
struct JobRecord {
  std::unique_ptr<Job> job;
  double path;         ///< The critical path up to its latest stage.
  JobResult result{};  ///< It has nothing to write if the run was stopped before the job began.
};
using Message = std::shared_ptr<JobRecord>;

void write_result(JobRecord& record, Frontier& frontier, Control& control) {
  std::uint64_t ticket = record.result.write();
  std::size_t fragments = 0;
  for (const WorkItem& child : record.result.children) fragments += child.fragments.size();
  const double share = pass_on_share(record.job->cell.share, fragments, control);
  for (WorkItem& child : record.result.children) {
    const auto size = static_cast<double>(child.fragments.size());
    frontier.add({ticket++, std::move(child), share * size});
  }
  frontier.retire(*record.job, record.result.change);
}

}  // namespace

double pass_on_share(double share, std::size_t fragments_left, Control& control) {
  constexpr double kShareOfOneStep = 0.02;
  control.advance(fragments_left == 0 ? share : kShareOfOneStep * share);
  return fragments_left == 0 ? 0 : (1 - kShareOfOneStep) * share / static_cast<double>(fragments_left);
}

void run_refinement(std::vector<OpenCell> cells, std::size_t subtree_size, Control& control,
                    const std::function<JobResult(Job&)>& run_job) {
  Fork fork;
  const InterruptionScope::Flag interruption = InterruptionScope::current();
  Frontier frontier(control, subtree_size);
  for (OpenCell& cell : cells) frontier.add(std::move(cell));

  flow::graph graph;
  // With a concurrency limit the node queues its jobs, and runs them in the order that the sequencer wants them.
  const auto threads = static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
  flow::function_node<Message, Message> refine(graph, threads, [&](const Message& record) {
    const Strand strand(fork.timeline(), record->job->to_the_end ? "subtree" : "split", record->path);
    const InterruptionScope scope(interruption);
    InterruptionScope::check();
    if (!control.is_stopped() && !control.is_too_late_for(record->job->volume)) record->result = run_job(*record->job);
    record->path = strand.path();
    return record;
  });
  flow::sequencer_node<Message> sequencer(graph, [](const Message& record) { return record->job->sequence; });

  double written_at = fork.start();
  const auto start_jobs = [&] {
    // The frontier is left alone before the first job starts, since its result could come back at once.
    std::vector<Message> records;
    while (std::unique_ptr<Job> job = frontier.next())
      records.push_back(std::make_shared<JobRecord>(JobRecord{std::move(job), written_at}));
    for (const Message& record : records) refine.try_put(record);
  };
  flow::function_node<Message> write(
      graph, flow::serial,
      [&](const Message& record) {
        const Strand strand(fork.timeline(), "write", std::max(written_at, record->path));
        if (record->result.write) write_result(*record, frontier, control);
        // The sequencer keeps its copy of the message until the slot is used again.
        record->result = {};
        written_at = strand.path();
        if (!control.is_stopped()) start_jobs();
        return flow::continue_msg();
      },
      flow::node_priority_t{1});
  flow::make_edge(refine, sequencer);
  flow::make_edge(sequencer, write);
  start_jobs();
  graph.wait_for_all();
  fork.join(written_at);
}

void refine_cells(std::vector<OpenCell> cells, Control& control, Emitter& emitter) {
  std::size_t fragments = 0;
  for (const OpenCell& cell : cells) fragments += cell.item.fragments.size();
  // How far a job goes depends on the fragments in its cell. A small mesh gets the lower bounds, so that its last job
  // ends soon after the rest.
  //
  //   up to 768 - 1,536     to the end, as one graft: the fragments and their planes stay in the core's own cache
  //   up to 3,072 - 8,192   down to that size, on one thread: there are enough such cells for all threads
  //   more                  one level, with parallel passes: there are too few cells to keep the threads busy
  const std::size_t subtree_size = std::clamp<std::size_t>(fragments / 256, 768, 1536);
  const std::size_t middle_size = std::clamp<std::size_t>(fragments / 128, 3072, 8192);
  run_refinement(std::move(cells), subtree_size, control, [&](Job& job) {
    const JobCell cell = job_cell(job.cell.ticket, job.cell.item.state);
    Refinement result = [&] {
      WorkItem& item = job.cell.item;
      if (job.to_the_end) return refine(std::move(item), WholeSubtree{control.level_limit()});
      // Results are written one at a time. As jobs of their own, the last two levels of splits would be three quarters
      // of all writes.
      if (!control.options().time_limit && item.fragments.size() <= middle_size)
        return refine(std::move(item), UpperLevels{subtree_size, control.level_limit()});
      return refine(std::move(item), OneLevel{parallel_for_each});
    }();
    ReadyGraft ready = emitter.prepare(std::move(result.built), cell);
    const Volumes change = ready.job.change;
    return JobResult{std::move(result.children), change,
                     [&, ready = std::move(ready)]() mutable { return emitter.emit(std::move(ready)); }};
  });
}

}  // namespace eulerbsp
