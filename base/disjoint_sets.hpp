#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "base/parallel.hpp"

namespace eulerbsp {

/// Union-find that many threads may use at once. A set is named by its lowest member, whatever the order of joins.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t count) : DisjointSets(count, [](std::size_t member) { return member; }) {}
  /// Each member starts in the set of `lower(member)`, which is that member or a lower one. That is cheaper than a
  /// join.
  template <class Lower>
  DisjointSets(std::size_t count, const Lower& lower) : parents_(count) {
    parallel_batches(count, [&](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t i = first; i < end; ++i) parents_[i] = static_cast<std::uint32_t>(lower(i));
    });
  }

  [[nodiscard]] std::size_t size() const { return parents_.size(); }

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
    // Once the large sets have formed, this settles most pairs, and the branch can be predicted.
    if (three_above(a) == three_above(b)) return;
    for (;;) {
      std::uint32_t high = find(a);
      std::uint32_t low = find(b);
      if (high == low) return;
      if (high < low) std::swap(high, low);
      if (parent(high).compare_exchange_weak(high, low, std::memory_order_relaxed)) return;
    }
  }

  void join(const std::array<std::uint32_t, 3>& members) {
    std::array roots{find(members[0]), find(members[1]), find(members[2])};
    const std::uint32_t low = std::min(std::min(roots[0], roots[1]), roots[2]);
    for (const std::uint32_t root : roots) {
      std::uint32_t seen = root;
      if (root != low && !parent(root).compare_exchange_strong(seen, low, std::memory_order_relaxed)) join(root, low);
    }
  }

  /// Gives each member the number of its set, counting the sets in the order of their lowest members.
  struct Numbering {
    Buffer<std::uint32_t> of_member;
    std::uint32_t count;
  };
  Numbering numbering() {
    Buffer<std::uint32_t> numbers(size());
    std::vector<std::uint32_t> starts(batches_for(size()) + 1);
    const auto is_root = [&](std::size_t member) { return parents_[member] == member; };
    parallel_batches(size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
      for (std::size_t i = first; i < end; ++i) starts[batch + 1] += static_cast<std::uint32_t>(is_root(i));
    });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    parallel_batches(size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
      for (std::uint32_t next = starts[batch]; first < end; ++first) {
        if (is_root(first)) numbers[first] = next++;
      }
    });
    parallel_batches(size(), [&](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t i = first; i < end; ++i) {
        if (const std::uint32_t root = find(i); root != i) numbers[i] = numbers[root];
      }
    });
    return {std::move(numbers), starts.back()};
  }

 private:
  std::uint32_t three_above(std::size_t member) {
    const std::atomic_ref own = parent(static_cast<std::uint32_t>(member));
    return parent(parent(own.load(std::memory_order_relaxed)).load(std::memory_order_relaxed))
        .load(std::memory_order_relaxed);
  }
  std::atomic_ref<std::uint32_t> parent(std::uint32_t member) { return std::atomic_ref(parents_[member]); }

  Buffer<std::uint32_t> parents_;
};

}  // namespace eulerbsp
