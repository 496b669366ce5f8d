// Puts the layers of all jobs in one order: by round, and within a round by the number of the job's cell. That order
// depends on the tree alone, not on which job finished first.
#pragma once

#include <set>
#include <unordered_map>

#include "base/io/spill_file.hpp"
#include "bsp/file/bsp_writer.hpp"
#include "pipeline/stream/layers.hpp"

namespace eulerbsp {

/// A layer whose turn has come, so that the numbers of the leaves that it replaces are known.
struct PlacedLayer {
  LayerFigures figures;
  std::shared_ptr<const GraftSource> job;  ///< It must not outlast the queue.
  std::size_t layer;
};

class LayerQueue {
 public:
  /// With `uses_disk`, all but the first few megabytes of layers wait in a temporary file.
  explicit LayerQueue(bool uses_disk) : uses_disk_(uses_disk) {}

  /// The job's children have the tickets from `first_child` on.
  void add(PeeledJob job, std::uint64_t ticket, std::uint64_t first_child);

  /// The round of the next layer. Empty if there is none.
  [[nodiscard]] std::optional<int> next_round() const {
    return ready_.empty() ? std::nullopt : std::optional(ready_[0].turn.first);
  }
  /// Whether there is a next layer, and no job that is still to come can have an earlier one.
  [[nodiscard]] bool is_next_certain() const {
    return !ready_.empty() && (awaited_.empty() || ready_[0].turn < *awaited_.begin());
  }
  PlacedLayer take_next();
  [[nodiscard]] std::size_t waiting_jobs() const { return ready_.size() + early_.size(); }

 private:
  /// A round, and the number of a job's cell.
  using Turn = std::pair<int, std::uint64_t>;

  class HeldJob;

  struct ReadyJob {
    Turn turn;
    std::shared_ptr<HeldJob> job;
  };

  void line_up(std::shared_ptr<HeldJob> job, std::uint64_t number);
  void open_cell(std::uint64_t ticket, const Turn& turn);

  bool uses_disk_;
  SpillFile disk_;
  std::size_t bytes_in_memory_ = 0;
  std::uint64_t leaves_ = 1;
  std::vector<ReadyJob> ready_;  ///< A heap, with the earliest turn on top.
  /// The cells that are in the stream but whose jobs have not come, with the earliest turn that each could have.
  std::set<Turn> awaited_{{0, 0}};
  std::unordered_map<std::uint64_t, Turn> awaited_by_ticket_{{0, {0, 0}}};
  /// The jobs that have come but whose cells are not in the stream yet, by ticket.
  std::unordered_map<std::uint64_t, std::shared_ptr<HeldJob>> early_;
};

}  // namespace eulerbsp
