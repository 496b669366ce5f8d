#include "apps/cli/signals.hpp"

#include <atomic>
#include <csignal>

#include "base/io/output_file.hpp"

namespace eulerbsp::cli {
namespace {

std::atomic<bool> deferring = false;
std::atomic<bool> interrupted = false;

void set_action(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  ::sigaction(signal, &action, nullptr);
}

void on_signal(int signal) {
  if (signal == SIGINT && deferring && !interrupted.exchange(true)) return;
  discard_unfinished_outputs();
  set_action(signal, SIG_DFL);
  static_cast<void>(std::raise(signal));
}

}  // namespace

void handle_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGBUS, SIGABRT}) {
    // nohup relies on an ignored hang-up staying ignored.
    struct sigaction old {};
    ::sigaction(signal, nullptr, &old);
    if (signal != SIGHUP || old.sa_handler != SIG_IGN) set_action(signal, on_signal);
  }
  for (const int signal : {SIGPIPE, SIGXFSZ}) set_action(signal, SIG_IGN);
}

void defer_interrupt() { deferring = true; }

bool was_interrupted() { return interrupted; }

}  // namespace eulerbsp::cli
