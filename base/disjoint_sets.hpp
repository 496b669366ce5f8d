#pragma once

#include <atomic>
#include <cstdint>

#include "base/parallel.hpp"

namespace eulerbsp {

/// Union-find that many threads may use at once. A set is named by its lowest member, whatever the order of joins.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t count) : parents_(count) {
    parallel_batches(count, [&](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t i = first; i < end; ++i) parents_[i] = static_cast<std::uint32_t>(i);
    });
  }

  std::uint32_t find(std::size_t member) {
    auto at = static_cast<std::uint32_t>(member);
    for (std::uint32_t up = 0; (up = parent(at).load(std::memory_order_relaxed)) != at;) {
      const std::uint32_t further = parent(up).load(std::memory_order_relaxed);
      if (further != up) parent(at).store(further, std::memory_order_relaxed);
      at = further;
    }
    return at;
  }

  void join(std::size_t a, std::size_t b) {
    for (;;) {
      std::uint32_t high = find(a);
      std::uint32_t low = find(b);
      if (high == low) return;
      if (high < low) std::swap(high, low);
      if (parent(high).compare_exchange_weak(high, low, std::memory_order_relaxed)) return;
    }
  }

 private:
  std::atomic_ref<std::uint32_t> parent(std::uint32_t member) { return std::atomic_ref(parents_[member]); }

  Buffer<std::uint32_t> parents_;
};

}  // namespace eulerbsp
