// The FUZZY cells that wait, and the order in which they are taken. It depends on the cells alone, never on timing.
#pragma once

#include <atomic>
#include <set>

#include "base/stopwatch.hpp"
#include "bsp/refine/step.hpp"
#include "eulerbsp/convert.hpp"
#include "pipeline/stream/layers.hpp"

namespace eulerbsp {

/// A run's limits and its progress.
class Control {
 public:
  /// Within a budget, cells are refined in groups that fit in memory, called loads. The default describes the only
  /// load, or the last.
  struct Load {
    double share = 1;  ///< The fraction of the remaining time that this load may use.
    /// The volume of the largest of those. A larger cell of this load is refined even once the share is used up, since
    /// it would come first if everything were in memory.
    double largest_later = 0;
    /// Other loads or other processes have the rest of the model, so the stream cannot say when this one has done
    /// enough.
    bool is_one_of_several = false;
  };

  /// Throws InputError for a limit out of range.
  Control(const RefineOptions& options, const Stopwatch& watch);

  /// On any thread. Once true, it stays true.
  [[nodiscard]] bool is_stopped() const;
  [[nodiscard]] std::uint32_t level_limit() const { return options_.levels.value_or(~0U); }
  [[nodiscard]] const RefineOptions& options() const { return options_; }
  /// Whether the largest FUZZY cell should always come next.
  [[nodiscard]] bool goes_by_volume() const { return options_.tolerance > 0 || options_.time_limit; }
  /// No job may be running.
  void begin_load(const Load& load);
  /// On any thread: whether a cell of this volume has missed its load's time.
  [[nodiscard]] bool is_too_late_for(double volume) const;
  /// Whether a load whose cells have come to these volumes may stop, without knowing how the others fare.
  [[nodiscard]] bool has_done_its_share(const Volumes& volumes) const;
  /// Adds to the fraction of the work that is done, and reports the progress.
  void advance(double share);

 private:
  const RefineOptions& options_;
  const Stopwatch& watch_;
  mutable std::atomic<bool> stopped_ = false;
  double pause_at_ = Box::kInfinity;
  double done_ = 0;
  Load load_;
};

struct OpenCell {
  std::uint64_t ticket;  ///< From the Emitter.
  WorkItem item;
  double share;  ///< Of the whole run's work.
};

struct Job {
  OpenCell cell;
  bool to_the_end;           ///< All its levels, or just one.
  double volume;             ///< Zero unless cells go by volume.
  std::size_t sequence = 0;  ///< Jobs that start before it.
};

class Frontier {
 public:
  /// A cell of at most `subtree_size` fragments is refined to the end as one job, in cache, and makes one graft.
  Frontier(const Control& control, std::size_t subtree_size) : control_(control), subtree_size_(subtree_size) {}

  void add(OpenCell cell);
  /// Null if nothing should start until more results are in.
  std::unique_ptr<Job> next();
  /// Call it after adding the job's children.
  void retire(const Job& job, const Volumes& change);

 private:
  struct Waiting {
    std::pair<double, std::uint64_t> rank;
    std::unique_ptr<Job> job;
  };

  [[nodiscard]] bool is_worth_starting(double volume) const;

  const Control& control_;
  std::size_t subtree_size_;
  std::size_t started_ = 0;
  std::size_t retired_ = 0;
  std::vector<Waiting> waiting_;          ///< A heap, with the lowest rank on top.
  std::multiset<double> running_splits_;  ///< Their volumes.
  Volumes volumes_;
};

}  // namespace eulerbsp
