#include <fmt/core.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>
#include <pthread.h>

#include <atomic>
#include <mutex>
#include <system_error>

#include "eulerbsp/convert.hpp"

namespace eulerbsp {

namespace {

/// oneTBB ends the process if a worker cannot start. So as many are tried here first, where that can be an error.
void check_that_threads_start(unsigned count) {
  static std::atomic<unsigned> known_to_start = 1;
  if (count <= known_to_start) return;
  pthread_attr_t attributes;
  ::pthread_attr_init(&attributes);
  ::pthread_attr_setstacksize(&attributes, tbb::global_control::active_value(tbb::global_control::thread_stack_size));
  std::mutex gate;
  std::vector<pthread_t> started;
  started.reserve(count);
  int failure = 0;
  {
    const std::scoped_lock closed(gate);
    const auto wait = [](void* mutex) -> void* {
      const std::scoped_lock passing(*static_cast<std::mutex*>(mutex));
      return nullptr;
    };
    for (pthread_t thread{};
         started.size() + 1 < count && (failure = ::pthread_create(&thread, &attributes, wait, &gate)) == 0;)
      started.push_back(thread);
  }
  for (const pthread_t thread : started) ::pthread_join(thread, nullptr);
  ::pthread_attr_destroy(&attributes);
  if (failure != 0)
    throw Error(
        fmt::format("only {} of {} threads could be started ({}); lower the option `threads`, or raise the limits on "
                    "memory and processes",
                    started.size() + 1, count, std::generic_category().message(failure)));
  known_to_start = count;
}

}  // namespace

void with_threads(unsigned count, const std::function<void()>& work) {
  if (count == 0) return work();
  check_that_threads_start(count);
  // An arena alone cannot have more threads than there are cores.
  std::optional<tbb::global_control> more;
  if (static_cast<int>(count) > tbb::info::default_concurrency())
    more.emplace(tbb::global_control::max_allowed_parallelism, count);
  tbb::task_arena(static_cast<int>(count)).execute(work);
}

}  // namespace eulerbsp
