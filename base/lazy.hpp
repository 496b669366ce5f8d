#pragma once

#include <memory>
#include <mutex>

namespace eulerbsp {

/// Made on first use. If making it throws, the next use tries again.
template <class T>
class Lazy {
 public:
  template <class Make>
  const T& get(const Make& make) const {
    const std::scoped_lock lock(mutex_);
    if (!value_) value_ = make();
    return *value_;
  }
  [[nodiscard]] const T* peek() const {
    const std::scoped_lock lock(mutex_);
    return value_.get();
  }
  void set(std::unique_ptr<const T> value) { value_ = std::move(value); }

 private:
  mutable std::mutex mutex_;
  mutable std::unique_ptr<const T> value_;
};

}  // namespace eulerbsp
