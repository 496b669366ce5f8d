#pragma once

#include <algorithm>
#include <chrono>

#include "base/timeline.hpp"
#include "eulerbsp/stage_time.hpp"

namespace eulerbsp {

/// The wall-clock time of a run, by stage.
class Stopwatch {
 public:
  [[nodiscard]] double elapsed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  /// Stages of one name add up. The time of one within another counts for it alone.
  template <class Work>
  auto time(const char* stage, const Work& work) {
    const Lap lap{*this, stage, elapsed() - counted_, Strand(stage)};
    return work();
  }

  [[nodiscard]] std::vector<StageTime> stages() const {
    std::vector<StageTime> all = stages_;
    all.push_back({"total", elapsed()});
    return all;
  }

 private:
  struct Lap {
    Stopwatch& watch;
    const char* stage;
    double start;  ///< On a clock that stands still for what other laps have counted.
    Strand strand;

    ~Lap() {
      auto entry = std::ranges::find(watch.stages_, stage, &StageTime::stage);
      if (entry == watch.stages_.end()) entry = watch.stages_.insert(entry, {stage, 0});
      const double own = watch.elapsed() - watch.counted_ - start;
      entry->seconds += own;
      watch.counted_ += own;
    }
  };

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::vector<StageTime> stages_;
  double counted_ = 0;
};

}  // namespace eulerbsp
