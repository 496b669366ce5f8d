#include "base/parallel.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#include <sys/mman.h>

#include "base/interruption.hpp"
#include "base/timeline.hpp"

namespace eulerbsp {
namespace {

constexpr std::size_t kSmallestPage = std::size_t{4} << 10;
constexpr std::size_t kLargestPage = std::size_t{64} << 10;

/// Calls `visit(start, size)` on whole pages that make up most of an array. How many calls there are does not depend on
/// its address.
template <class Visit>
void for_each_slice(void* array, std::size_t bytes, const Visit& visit) {
  const std::size_t size = bytes < 256 * kLargestPage ? kLargestPage : 4 * kLargestPage;
  char* const first = static_cast<char*>(array) + -reinterpret_cast<std::uintptr_t>(array) % kLargestPage;
  parallel_for_each((bytes - kLargestPage) / size, [&](std::size_t slice) { visit(first + slice * size, size); });
}

}  // namespace

void parallel_for_each(std::size_t count, const std::function<void(std::size_t)>& body) {
  InterruptionScope::check();
  if (count <= 1) {
    if (count == 1) body(0);
    return;
  }
  Fork fork;
  const auto branch = [&, flag = InterruptionScope::current()](std::size_t i) {
    const InterruptionScope scope(flag);
    InterruptionScope::check();
    fork.run([&] { body(i); });
  };
  // Isolation keeps a waiting thread from starting unrelated work, and its own context keeps a cancelled graph from
  // leaving the loop half done.
  tbb::this_task_arena::isolate([&] {
    tbb::task_group_context context(tbb::task_group_context::isolated);
    tbb::parallel_for(std::size_t{0}, count, branch, context);
  });
}

void parallel_for_all(std::size_t count, const std::function<void(std::size_t)>& body) {
  std::vector<std::exception_ptr> failures(count);
  parallel_for_each(count, [&](std::size_t i) {
    try {
      body(i);
    } catch (const Error&) {
      failures[i] = std::current_exception();
    }
  });
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

void fault_in(void* array, std::size_t bytes) {
  if (bytes < 16 * kLargestPage) return;
  for_each_slice(array, bytes, [](char* start, std::size_t size) {
#ifdef MADV_POPULATE_WRITE
    if (::madvise(start, size, MADV_POPULATE_WRITE) == 0) return;
#endif
    for (std::size_t at = 0; at < size; at += kSmallestPage) static_cast<volatile char*>(start)[at] = 0;
  });
}

void fault_out(void* array, std::size_t bytes) {
  // The allocator keeps smaller blocks to use again, and then their pages would have to come back.
  constexpr std::size_t kSmallest = std::size_t{4} << 20;
  if (bytes < kSmallest) return;
  for_each_slice(array, bytes, [](char* start, std::size_t size) { ::madvise(start, size, MADV_DONTNEED); });
}

}  // namespace eulerbsp
