#include <fmt/core.h>
#include <malloc.h>

#include "apps/cli/arguments.hpp"
#include "apps/cli/console.hpp"
#include "apps/cli/help.hpp"
#include "apps/cli/signals.hpp"
#include "base/io/output_file.hpp"
#include "base/text.hpp"
#include "base/timeline.hpp"
#include "eulerbsp/convert.hpp"

namespace eulerbsp::cli {
namespace {

constexpr std::uint32_t kMostThreads = 1024;

/// In the Trace Event Format, whose times are microseconds.
std::string trace_of(const Timeline& timeline) {
  std::vector<Json> events;
  for (const Timeline::Event& event : timeline.events()) {
    events.push_back(Json::object({{"name", event.stage},
                                   {"ph", "X"},
                                   {"pid", 1U},
                                   {"tid", event.thread + 1},
                                   {"ts", 1e6 * event.start},
                                   {"dur", 1e6 * event.duration}}));
  }
  return Json::object({{"traceEvents", events}, {"displayTimeUnit", "ms"}}).dump() + '\n';
}

int run_command(const Command& command, const Arguments& arguments, bool silent) {
  Console console(arguments.has("json") && !silent, arguments.has("quiet") || silent);
  const std::optional<std::string> trace = silent ? std::nullopt : arguments.text("trace");
  Timeline timeline;
  int status = 0;
  with_threads(arguments.count("threads", 1, kMostThreads).value_or(0), [&] {
    const Strand strand(trace ? &timeline : nullptr, "main", 0);
    status = command.run(arguments, console);
  });
  if (trace) write_text(*trace, trace_of(timeline));
  return status;
}

const Command& find_command(const Program& program, const std::string& word) {
  std::vector<std::string> names{"--help", "--version"};
  for (const Command& command : program.commands) {
    if (command.name == word) return command;
    names.emplace_back(command.name);
  }
  throw UsageError(fmt::format("there is no command {}{}", quote(word), suggestion(word, names)));
}

std::optional<std::string> program_text(const Program& program, const std::vector<std::string>& words) {
  const std::string& word = words[0];
  if (word == "help" && words.size() > 1) return command_help(program, find_command(program, words[1]));
  if (word == "--help" || word == "-h" || word == "help") return program_help(program);
  if (word == "--version") return fmt::format("{} {}\n", program.name, EULERBSP_VERSION);
  if (word == "--man-page") return man_page(program);
  if (word == "--bash-completion") return bash_completion(program);
  return std::nullopt;
}

int dispatch(const Program& program, const std::vector<std::string>& words, bool silent) {
  if (words.empty()) throw UsageError("a command is required");
  std::optional<std::string> text = program_text(program, words);
  if (!text) {
    const Command& command = find_command(program, words[0]);
    const Arguments arguments(command, {words.begin() + 1, words.end()});
    if (!arguments.has("help")) return run_command(command, arguments, silent);
    text = command_help(program, command);
  }
  if (!silent) write_text("-", *text);
  return 0;
}

std::terminate_handler usual_end = nullptr;

/// oneTBB throws where nothing can catch it, if a worker cannot start after all.
[[noreturn]] void end_with_error() {
  try {
    if (const std::exception_ptr failure = std::current_exception()) std::rethrow_exception(failure);
  } catch (const std::exception& error) {
    const bool is_of_thread = std::string_view(error.what()).find("pthread_") != std::string_view::npos;
    if (!is_of_thread && dynamic_cast<const std::bad_alloc*>(&error) == nullptr) usual_end();
    static std::mutex first_only;
    first_only.lock();
    discard_unfinished_outputs();
    static_cast<void>(
        std::fputs("eulerbsp: error: a thread could not be started; lower --threads, or raise the limits on memory and "
                   "processes\n",
                   stderr));
    std::_Exit(1);
  }
  usual_end();
  std::abort();
}

}  // namespace

int run_program(const Program& program, std::span<char*> argv, bool silent) {
  handle_signals();
  usual_end = std::set_terminate(end_with_error);
  // Blocks of fragments are freed and made again at every level. Handing their pages back each time costs a tenth of
  // a conversion, while large arrays should go back at once.
  ::mallopt(M_MMAP_THRESHOLD, 1 << 20);
  ::mallopt(M_TRIM_THRESHOLD, 8 << 20);
  // Each growth of a heap is a system call that holds up the other threads' page faults.
  ::mallopt(M_TOP_PAD, 2 << 20);
  try {
    return dispatch(program, {argv.begin() + 1, argv.end()}, silent);
  } catch (const UsageError& error) {
    if (!silent) print_message("error", fmt::format("{} (see '{} --help')", error.what(), program.name));
    return 2;
  } catch (const std::bad_alloc&) {
    print_message("error", "out of memory; `convert` and `contains` can keep to a budget with --memory");
  } catch (const std::exception& error) {
    print_message("error", error.what());
  }
  return 1;
}

}  // namespace eulerbsp::cli
