// The FUZZY cells that wait, and the order in which they are taken. It depends on the cells alone, never on timing.
#pragma once

#include <atomic>
#include <set>

#include "base/stopwatch.hpp"
#include "bsp/refine/step.hpp"

namespace eulerbsp {

inline Trimming trimming_for(const RefineOptions& options) {
  return options.tolerance > 0 ? Trimming::kTight : Trimming::kOn;
}

/// A run's limits and its progress.
class Control {
 public:
  /// Within a budget, cells are refined in groups that fit in memory, called loads. The default describes the only
  /// load, or the last.
  struct Load {
    double share = 1;         ///< The fraction of the remaining time, and of `spare_`, that this load may use.
    double later_volume = 0;  ///< The volume of the cells of all later loads.
    /// The volume of the largest of those. A larger cell of this load is refined even once the share is used up, since
    /// it would come first if everything were in memory.
    double largest_later = 0;
  };

  /// Throws InputError for a limit out of range.
  Control(const RefineOptions& options, const Stopwatch& watch);

  /// On any thread. Once true, it stays true.
  [[nodiscard]] bool is_stopped() const;
  [[nodiscard]] std::uint32_t level_limit() const { return options_.levels.value_or(~0U); }
  [[nodiscard]] const RefineOptions& options() const { return options_; }
  /// Whether the largest FUZZY cell should always come next.
  [[nodiscard]] bool goes_by_volume() const { return options_.tolerance || options_.time_limit; }
  /// No job may be running.
  void begin_load(const Load& load);
  /// On any thread: whether a cell of this volume has missed its load's time.
  [[nodiscard]] bool is_too_late_for(double volume) const;
  /// The tolerance is a budget of FUZZY volume for the whole model. Cells that will not be refined any further return
  /// their unused part of it to `spare_`.
  void settle(double in_volume, double fuzzy_volume) { spare_ += allowance(in_volume, fuzzy_volume) - fuzzy_volume; }
  /// Scales `spare_` down, for a process that has only this fraction of the remaining cells.
  void keep_of_spare(double share) { spare_ *= share; }
  /// Returns how much FUZZY volume the current load may be left with. `in_volume` and `fuzzy_volume` are its totals so
  /// far, and `largest` is the volume of its largest FUZZY cell.
  [[nodiscard]] double allowed_fuzzy(double in_volume, double fuzzy_volume, double largest) const;
  /// Whether the tolerance holds for the settled cells together with others that have this FUZZY volume.
  [[nodiscard]] bool is_tolerance_met(double fuzzy_volume) const {
    return options_.tolerance > 0 && fuzzy_volume <= allowance(0, fuzzy_volume) + spare_;
  }
  /// Adds to the fraction of the work that is done, and reports the progress.
  void advance(double share);

 private:
  [[nodiscard]] double allowance(double in_volume, double fuzzy_volume) const;

  const RefineOptions& options_;
  const Stopwatch& watch_;
  mutable std::atomic<bool> stopped_ = false;
  double pause_at_ = Box::kInfinity;
  double done_ = 0;
  double spare_ = 0;
  Load load_;
};

struct OpenCell {
  std::uint64_t number;  ///< Among the stream's FUZZY leaves.
  WorkItem item;
  double share;  ///< Of the whole run's work.
};

struct Job {
  OpenCell cell;
  bool to_the_end;  ///< All its levels, or just one.
  double volume;
  std::size_t sequence = 0;  ///< Jobs that start before it.
};

class Frontier {
 public:
  /// A cell of at most `subtree_size` fragments is refined to the end as one job, in cache, and makes one chunk.
  Frontier(const Control& control, std::size_t subtree_size) : control_(control), subtree_size_(subtree_size) {}

  void add(OpenCell cell);
  /// Null if nothing should start until more results are in.
  std::unique_ptr<Job> next();
  /// Call it after adding the job's children.
  void retire(const Job& job, double in_volume);

  /// Roughly, and only where cells go by volume.
  [[nodiscard]] double in_volume() const { return in_volume_.value(); }
  [[nodiscard]] double fuzzy_volume() const { return fuzzy_volume_.value(); }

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
  std::size_t running_splits_ = 0;
  std::vector<Waiting> waiting_;  ///< A heap, with the lowest rank on top.
  std::multiset<double> running_;
  CompensatedSum running_volume_;
  CompensatedSum fuzzy_volume_;
  CompensatedSum in_volume_;
};

}  // namespace eulerbsp
