#pragma once

#include <cstddef>
#include <functional>
#include <mutex>

namespace eulerbsp {

/// Counts finished items from any thread, and reports their share of a stage, one call at a time and never backwards.
class ProgressCounter {
 public:
  /// The stage runs from `start` to `end` of the whole. `report` may be empty, and must outlive this.
  ProgressCounter(const std::function<void(double)>& report, std::size_t total, double start = 0, double end = 1)
      : report_(report), total_(total), start_(start), end_(end) {}

  void add(std::size_t items = 1) {
    if (!report_) return;
    const std::scoped_lock lock(mutex_);
    done_ += items;
    report_(done_ >= total_ ? end_
                            : start_ + (end_ - start_) * static_cast<double>(done_) / static_cast<double>(total_));
  }

 private:
  const std::function<void(double)>& report_;
  std::size_t total_;
  double start_;
  double end_;
  std::size_t done_ = 0;
  std::mutex mutex_;
};

}  // namespace eulerbsp
