#include "base/parallel.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include "base/interruption.hpp"
#include "base/timeline.hpp"

namespace eulerbsp {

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
  constexpr std::size_t kPage = 4096;
  constexpr std::size_t kSlice = 64 * kPage;
  auto* const start = static_cast<volatile char*>(array);
  parallel_for_each(bytes / kSlice, [&](std::size_t slice) {
    for (std::size_t at = slice * kSlice; at < (slice + 1) * kSlice; at += kPage) start[at] = 0;
  });
}

}  // namespace eulerbsp
