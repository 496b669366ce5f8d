#include "python/gil.hpp"

#include <unistd.h>

#include <future>
#include <thread>

#include "base/interruption.hpp"
#include "eulerbsp/convert.hpp"

namespace eulerbsp::python {
namespace {

namespace nb = nanobind;
using namespace std::chrono_literals;

std::atomic<int> running_calls = 0;
/// Written and read with the GIL held.
std::optional<std::thread::id> exiting_thread;

bool must_leave() { return exiting_thread && exiting_thread != std::this_thread::get_id(); }

nb::python_error system_exit() {
  PyErr_SetNone(PyExc_SystemExit);
  return {};
}

struct RunningCall {
  RunningCall() { ++running_calls; }
  RunningCall(const RunningCall&) = delete;
  RunningCall& operator=(const RunningCall&) = delete;
  ~RunningCall() { --running_calls; }
};

/// Work that waits for a pipe cannot be cut short. Its thread is then left asleep, for the process to end.
void await_or_sleep(const std::future<void>& result) {
  const nb::gil_scoped_release released;
  if (result.wait_for(5s) == std::future_status::ready) return;
  --running_calls;
  for (;;) ::pause();
}

}  // namespace

void finish_calls() {
  exiting_thread = std::this_thread::get_id();
  const nb::gil_scoped_release released;
  while (running_calls > 0) std::this_thread::sleep_for(1ms);
}

void run_without_gil(const std::function<void()>& work, bool is_brief, const std::function<void()>& on_tick) {
  if (must_leave()) throw system_exit();
  const RunningCall call;
  if (is_brief) {
    const nb::gil_scoped_release released;
    return work();
  }
  std::atomic<bool> interrupted = false;
  std::future result = std::async(std::launch::async, [&] {
    const InterruptionScope scope(&interrupted);
    with_threads(thread_limit, work);
  });
  const auto is_done = [&] {
    const nb::gil_scoped_release released;
    return result.wait_for(20ms) == std::future_status::ready;
  };
  std::optional<nb::python_error> signal;
  while (!is_done()) {
    if (!signal && PyErr_CheckSignals() != 0) signal.emplace();
    try {
      if (!signal && on_tick && !must_leave()) on_tick();
    } catch (const nb::python_error& error) {
      signal.emplace(error);
    }
    interrupted = signal || must_leave();
    if (must_leave()) await_or_sleep(result);
  }
  if (signal) throw std::move(*signal);
  if (must_leave()) throw system_exit();
  result.get();
}

}  // namespace eulerbsp::python
