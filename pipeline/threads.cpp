#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>

#include "eulerbsp/convert.hpp"

namespace eulerbsp {

void with_threads(unsigned count, const std::function<void()>& work) {
  if (count == 0) return work();
  // An arena alone cannot have more threads than there are cores.
  std::optional<tbb::global_control> more;
  if (static_cast<int>(count) > tbb::info::default_concurrency())
    more.emplace(tbb::global_control::max_allowed_parallelism, count);
  tbb::task_arena(static_cast<int>(count)).execute(work);
}

}  // namespace eulerbsp
