// Records who did what when, and from that the total work and the critical path. Without a Timeline, it costs nothing.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <vector>

namespace eulerbsp {

class Timeline {
 public:
  struct Event {
    const char* stage;
    std::uint32_t thread;
    double start;
    double duration;
  };

  /// The times from each reading of the clock to the next.
  struct Steps {
    std::vector<float> seconds;
    std::uint64_t course = 0;  ///< A hash of the stages in which they were taken.
  };

  /// By the wall clock.
  Timeline() = default;
  /// For work on one thread, by that thread's own clock, which stands while other programs have its core. Such work
  /// takes the same course each time, and noise only adds time. So no step counts as longer than its `earlier` one.
  explicit Timeline(std::vector<float> earlier) : is_one_thread_(true), steps_{std::move(earlier)} {}

  [[nodiscard]] double now();
  void record(const char* stage, double start, double end);
  /// To be read once the work is over.
  [[nodiscard]] const std::vector<Event>& events() const { return events_; }
  [[nodiscard]] double work() const;
  /// The figures hold only if the earlier steps were of the same course.
  [[nodiscard]] Steps steps() && { return std::move(steps_); }

 private:
  bool is_one_thread_ = false;
  Steps steps_;
  std::size_t readings_ = 0;
  double last_reading_ = 0;
  double elapsed_ = 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::mutex mutex_;
  std::vector<Event> events_;
};

/// A serial piece of work on this thread. Its `path` is the time by which it could have got this far on unlimited
/// cores. A strand that starts inside another suspends it.
class Strand {
 public:
  /// `ready` is the path of whatever this had to wait for. A null timeline makes it do nothing.
  Strand(Timeline* timeline, const char* stage, double ready);
  /// The next stage of this thread's current strand, if there is one.
  explicit Strand(const char* stage);
  Strand(const Strand&) = delete;
  Strand& operator=(const Strand&) = delete;
  ~Strand();

  [[nodiscard]] double path() const;
  /// Notes that this had to wait for work that ended at `path`.
  void wait_for(double path);

 private:
  friend class Fork;
  void suspend();
  void resume();

  Timeline* timeline_;
  const char* stage_;
  Strand* outer_ = nullptr;
  bool continues_outer_ = false;
  int suspensions_ = 0;
  double path_;
  double resumed_at_ = 0;
};

/// Suspends the current strand while branches of it run in parallel, and resumes it after the longest.
class Fork {
 public:
  Fork();
  Fork(const Fork&) = delete;
  Fork& operator=(const Fork&) = delete;
  ~Fork();

  [[nodiscard]] Timeline* timeline() const { return parent_ != nullptr ? parent_->timeline_ : nullptr; }
  [[nodiscard]] double start() const { return start_; }
  void join(double path);

  template <class Body>
  void run(const Body& body) {
    if (parent_ == nullptr) return body();
    const Strand branch(parent_->timeline_, parent_->stage_, start_);
    body();
    join(branch.path());
  }

 private:
  Strand* parent_;
  double start_ = 0;
  std::atomic<double> longest_ = 0;
};

}  // namespace eulerbsp
