// Lets a front end abandon any call into the library. The flag follows the work into parallel loops and graphs.
#pragma once

#include <atomic>
#include <utility>

#include "eulerbsp/error.hpp"

namespace eulerbsp {

class InterruptionScope {
 public:
  using Flag = const std::atomic<bool>*;

  /// Until it ends, this thread's work watches the flag, which may be null.
  explicit InterruptionScope(Flag flag) : outer_(std::exchange(watched(), flag)) {}
  InterruptionScope(const InterruptionScope&) = delete;
  InterruptionScope& operator=(const InterruptionScope&) = delete;
  ~InterruptionScope() { watched() = outer_; }

  [[nodiscard]] static Flag current() { return watched(); }
  /// Throws Error if the flag is set.
  static void check() {
    if (watched() != nullptr && watched()->load(std::memory_order_relaxed)) throw Error("interrupted");
  }

 private:
  static Flag& watched() {
    thread_local Flag flag = nullptr;
    return flag;
  }

  Flag outer_;
};

}  // namespace eulerbsp
