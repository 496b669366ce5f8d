// A mesh that is placed many times is repaired once. Its first copy is closed as any part is, and each other copy gets
// the same triangles over its own vertices.
#pragma once

#include <map>

#include "base/ordered_graph.hpp"
#include "mesh/repair/parts/skeletons.hpp"
#include "mesh/repair/steps/close_part.hpp"

namespace eulerbsp {

/// Calls `make` for each job, on as many at once as fit the memory together, and `use` with the results in order.
template <class Make, class Use>
void run_jobs(std::span<const Skeletons::Job> jobs, const Workspace& workspace, const Make& make, const Use& use) {
  const GraphGate gate{workspace.room_for(1, 2), [&](std::size_t i) { return jobs[i].bytes; }};
  const auto is_oversized = [&](const Skeletons::Job& job) { return job.bytes > workspace.room_for(1); };
  for (std::size_t count = 0; !jobs.empty(); jobs = jobs.subspan(count)) {
    // One that may need paging has a graph to itself, and so runs on this thread.
    count = std::max<std::size_t>(static_cast<std::size_t>(std::ranges::find_if(jobs, is_oversized) - jobs.begin()), 1);
    flow_in_order(
        "close", count, gate, [&](std::size_t i) { return make(jobs[i]); }, use);
  }
}

class PartCloser {
 public:
  /// Collective. It closes the first copy of each part that has several. `log` only lends its list of parts.
  PartCloser(const Skeletons& skeletons, std::span<const Skeletons::Job> jobs, const Workspace& workspace,
             const RepairLog& log, double thickness);

  /// On any thread.
  [[nodiscard]] ClosedPart close(Skeletons::Part part) const;

 private:
  /// Equal for skeletons that are the same faces of one mesh, with the same defects, in the same shape and size. It is
  /// zero for one that has no copy, or that spans several placed meshes.
  [[nodiscard]] std::uint64_t signature_of(const Skeleton& skeleton) const;
  [[nodiscard]] ClosedPart close_anew(Skeletons::Part part) const;
  /// Of each signature that occurs twice, the part with the lowest first face, if that is this rank's.
  [[nodiscard]] std::vector<Skeletons::Job> first_copies(std::span<const Skeletons::Job> jobs,
                                                         const Workspace& workspace) const;

  const Skeletons& skeletons_;
  RepairLog empty_log_;
  double thickness_;
  std::vector<bool> has_copy_;  ///< By the file's part.
  Shuffle<char> repairs_;       ///< Each bucket has one, packed.
  std::map<std::uint64_t, std::size_t> bucket_of_signature_;
};

}  // namespace eulerbsp
