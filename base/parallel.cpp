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
constexpr std::size_t kSlice = 4 * kLargestPage;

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
  if (bytes < 4 * kSlice || std::align(kLargestPage, kSlice, array, bytes) == nullptr) return;
  parallel_for_each(bytes / kSlice, [&](std::size_t slice) {
    char* const start = static_cast<char*>(array) + slice * kSlice;
#ifdef MADV_POPULATE_WRITE
    if (::madvise(start, kSlice, MADV_POPULATE_WRITE) == 0) return;
#endif
    for (std::size_t at = 0; at < kSlice; at += kSmallestPage) static_cast<volatile char*>(start)[at] = 0;
  });
}

void fault_out(void* array, std::size_t bytes) {
  // The allocator keeps smaller blocks to use again, and then their pages would have to come back.
  constexpr std::size_t kSmallest = std::size_t{4} << 20;
  if (bytes < kSmallest || std::align(kLargestPage, kSlice, array, bytes) == nullptr) return;
  parallel_for_each(bytes / kSlice, [&](std::size_t slice) {
    ::madvise(static_cast<char*>(array) + slice * kSlice, kSlice, MADV_DONTNEED);
  });
}

}  // namespace eulerbsp
