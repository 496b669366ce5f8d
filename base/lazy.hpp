#pragma once

#include <tbb/task_arena.h>

#include <memory>
#include <mutex>

namespace eulerbsp {

/// A value that is made on first use, by one of the threads that ask for it. If making it throws, the next use tries
/// again.
template <class T>
class Lazy {
 public:
  /// `make` returns a T.
  template <class Make>
  const T& get(const Make& make) const {
    const std::scoped_lock lock(mutex_);
    // While it waits for its own tasks, this thread must not pick up another that wants the lock it is holding.
    if (!value_) tbb::this_task_arena::isolate([&] { value_.reset(new T(make())); });
    return *value_;
  }
  /// Null if it has not been made.
  [[nodiscard]] const T* peek() const {
    const std::scoped_lock lock(mutex_);
    return value_.get();
  }
  /// Only before other threads can see this.
  void set(T value) { value_ = std::make_unique<const T>(std::move(value)); }

 private:
  mutable std::mutex mutex_;
  mutable std::unique_ptr<const T> value_;
};

}  // namespace eulerbsp
