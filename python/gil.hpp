// Running the library without the GIL, through Ctrl-C and the interpreter's exit.
#pragma once

#include <nanobind/nanobind.h>

#include <atomic>
#include <functional>
#include <optional>

namespace eulerbsp::python {

/// Zero for one on each core.
inline std::atomic<unsigned> thread_limit = 0;

/// Python ends a daemon thread that asks for the GIL after its exit has begun, which C++ frames do not survive. So
/// `atexit` calls this, to cut short the calls that are running and to turn later ones of other threads into
/// SystemExit.
void finish_calls();

/// Runs `work` on another thread, while this one watches for Ctrl-C. On Ctrl-C the work is abandoned, and
/// KeyboardInterrupt is raised. Brief work, which is over sooner than a thread could start, runs on this one.
/// `on_tick` is called now and then with the GIL held, and what it raises ends the work like Ctrl-C.
void run_without_gil(const std::function<void()>& work, bool is_brief, const std::function<void()>& on_tick = {});

template <class Work>
auto without_gil(const Work& work, bool is_brief = false) {
  std::optional<decltype(work())> value;
  run_without_gil([&] { value.emplace(work()); }, is_brief);
  return std::move(value).value();
}

/// `work` takes a function to report its share to. Python's `progress`, unless it is None, hears it on this thread.
template <class Work>
auto with_progress(nanobind::handle progress, const Work& work) {
  std::atomic<double> share = 0;
  const std::function<void(double)> report = [&](double done) { share = done; };
  double told = 0;
  const auto tell = [&] {
    if (!progress.is_none() && share > told) progress(told = share);
  };
  std::optional<decltype(work(report))> value;
  run_without_gil([&] { value.emplace(work(report)); }, false, tell);
  share = 1;
  tell();
  return std::move(value).value();
}

}  // namespace eulerbsp::python
