#pragma once

#include "pipeline/graph/frontier.hpp"
#include "pipeline/stream/emitter.hpp"

namespace eulerbsp {

struct JobResult {
  std::vector<WorkItem> children;
  Volumes change;
  /// Hands on what the job made, and returns the ticket of its first child. Jobs do this one at a time, in a fixed
  /// order.
  std::function<std::uint64_t()> write;
};

/// Runs the jobs of cells that are in memory, on any threads, until they are done or `control` says stop.
void run_refinement(std::vector<OpenCell> cells, std::size_t subtree_size, Control& control,
                    const std::function<JobResult(Job&)>& run_job);

/// Runs that graph with jobs that make the tree, and gives their grafts to the emitter.
void refine_cells(std::vector<OpenCell> cells, Control& control, Emitter& emitter);

/// Divides a cell's share of the work between itself and its children, in proportion to their fragments. Returns the
/// children's share for each fragment.
double pass_on_share(double share, std::size_t fragments_left, Control& control);

}  // namespace eulerbsp
