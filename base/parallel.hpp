// Data-parallel loops. Work is divided by count alone, so results never depend on the number of threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstdint>
#include <functional>
#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace eulerbsp {

/// Runs on oneTBB, in the caller's arena.
void parallel_for_each(std::size_t count, const std::function<void(std::size_t)>& body);

/// Runs all, and then throws the failure of the lowest index, so that the message does not depend on the threads.
void parallel_for_all(std::size_t count, const std::function<void(std::size_t)>& body);

inline constexpr std::size_t kBatchSize = 8192;
inline constexpr std::size_t kSmallBatchSize = 2048;
/// A loop takes at least as long as one of its batches, so all but the longest loops have some hundreds of them.
inline std::size_t batch_size_for(std::size_t count) {
  return std::clamp<std::size_t>(std::bit_floor(count / 512), 1024, kBatchSize);
}
/// For triangles that are welded or routed together, of which a larger batch saves work.
inline std::size_t mesh_batch_size(std::size_t count) { return count < 32 * kBatchSize ? kSmallBatchSize : kBatchSize; }
inline std::size_t mesh_batches(std::size_t count) {
  return (count + mesh_batch_size(count) - 1) / mesh_batch_size(count);
}
inline std::size_t batches_for(std::size_t count) {
  return (count + batch_size_for(count) - 1) / batch_size_for(count);
}

/// Calls `body(batch, first, end)` for consecutive ranges of `batch_size_for(count)` indices.
template <class Body>
void parallel_batches(std::size_t count, const Body& body) {
  const std::size_t size = batch_size_for(count);
  parallel_for_each(batches_for(count),
                    [&](std::size_t batch) { body(batch, batch * size, std::min(count, (batch + 1) * size)); });
}

template <class Item, class Predicate>
std::size_t parallel_count(const std::vector<Item>& items, const Predicate& predicate) {
  std::atomic<std::size_t> total = 0;
  parallel_batches(items.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    total += static_cast<std::size_t>(std::count_if(items.data() + first, items.data() + end, predicate));
  });
  return total;
}

/// Calls `make(i)` on any threads, for `wave` indices at a time, and gives the results to `use` in order.
template <class Make, class Use>
void parallel_in_order(std::size_t count, std::size_t wave, const Make& make, const Use& use) {
  for (std::size_t first = 0; first < count; first += wave) {
    std::vector<decltype(make(first))> results(std::min(wave, count - first));
    parallel_for_each(results.size(), [&](std::size_t i) { results[i] = make(first + i); });
    for (auto& result : results) use(std::move(result));
  }
}

/// Has the threads bring in the pages of a large array. Filling it takes a fraction of the time that those faults do.
void fault_in(void* array, std::size_t bytes);

/// Has the threads give back the pages of a large array that is about to be freed, which one thread would do alone.
void fault_out(void* array, std::size_t bytes);

/// `reserve` for a large vector that is still empty.
template <class T>
void reserve_in_parallel(std::vector<T>& values, std::size_t count) {
  values.reserve(count);
  fault_in(values.data(), count * sizeof(T));
}

/// `resize` that grows by whole blocks, which is a quarter faster than by single values.
template <class T>
void fill_with_zeros(std::vector<T>& values, std::size_t count) {
  const std::vector<T> block(std::min<std::size_t>(count, 512));
  while (values.size() < count)
    values.insert(values.end(), block.data(), block.data() + std::min(block.size(), count - values.size()));
}

template <class T>
void resize_in_parallel(std::vector<T>& values, std::size_t count) {
  reserve_in_parallel(values, count);
  fill_with_zeros(values, count);
}

template <class T>
void free_in_parallel(std::vector<T>& values) {
  fault_out(values.data(), values.size() * sizeof(T));
  values = std::vector<T>();
}

/// An array that starts unwritten, so that no one thread has to clear it.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t size) : values_(std::make_unique_for_overwrite<T[]>(size)), size_(size) {}

  T& operator[](std::size_t i) { return values_[i]; }
  const T& operator[](std::size_t i) const { return values_[i]; }
  [[nodiscard]] T* data() { return values_.get(); }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::span<const T> span() const { return {values_.get(), size_}; }

  void fault_in() { eulerbsp::fault_in(values_.get(), size_ * sizeof(T)); }
  void free_in_parallel() {
    fault_out(values_.get(), size_ * sizeof(T));
    *this = {};
  }

 private:
  std::unique_ptr<T[]> values_;
  std::size_t size_ = 0;
};

/// Sorts the indices below `count` into buckets, ascending within each, and calls `body(bucket, start, indices)` on
/// each. `start` is the number of indices in earlier buckets.
template <class BucketOf, class Body>
void parallel_buckets(std::size_t count, std::size_t buckets, const BucketOf& bucket_of, const Body& body) {
  const std::size_t slices = std::min<std::size_t>(batches_for(count), count < (1U << 22) ? 64 : 256);
  const auto slice_start = [&](std::size_t slice) { return slice * count / slices; };
  std::vector<std::uint32_t> places(slices * buckets);
  parallel_for_each(slices, [&](std::size_t slice) {
    for (std::size_t i = slice_start(slice), end = slice_start(slice + 1); i < end; ++i)
      ++places[slice * buckets + bucket_of(i)];
  });
  std::vector<std::uint32_t> starts(buckets + 1);
  for (std::size_t slice = 0; slice < slices; ++slice) {
    for (std::size_t bucket = 0; bucket < buckets; ++bucket)
      starts[bucket + 1] += std::exchange(places[slice * buckets + bucket], starts[bucket + 1]);
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Buffer<std::uint32_t> sorted(count);
  sorted.fault_in();
  parallel_for_each(slices, [&](std::size_t slice) {
    std::uint32_t* const own = &places[slice * buckets];
    for (std::size_t bucket = 0; bucket < buckets; ++bucket) own[bucket] += starts[bucket];
    for (std::size_t i = slice_start(slice), end = slice_start(slice + 1); i < end; ++i)
      sorted[own[bucket_of(i)]++] = static_cast<std::uint32_t>(i);
  });
  parallel_for_each(buckets, [&](std::size_t bucket) {
    body(bucket, starts[bucket], sorted.span().subspan(starts[bucket], starts[bucket + 1] - starts[bucket]));
  });
  sorted.free_in_parallel();
}

}  // namespace eulerbsp
