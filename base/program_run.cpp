#include "base/program_run.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <thread>

#include "base/interruption.hpp"
#include "base/io/input_stream.hpp"

namespace eulerbsp {
namespace {

class PrivateFolder {
 public:
  PrivateFolder() : path_(std::filesystem::temp_directory_path() / "eulerbsp-XXXXXX") {
    if (::mkdtemp(path_.data()) == nullptr) throw FileError(path_ + ": cannot make a temporary folder");
  }
  PrivateFolder(const PrivateFolder&) = delete;
  PrivateFolder& operator=(const PrivateFolder&) = delete;
  ~PrivateFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] std::string file(const std::string& name) const { return path_ + "/" + name; }

 private:
  std::string path_;
};

std::string content_of(const std::string& path) {
  return std::filesystem::exists(path) ? std::string(InputStream(std::filesystem::path(path)).rest()) : "";
}

bool ends_well(pid_t child) {
  int status = 0;
  try {
    for (; ::waitpid(child, &status, WNOHANG) == 0; std::this_thread::sleep_for(std::chrono::milliseconds(2)))
      InterruptionScope::check();
  } catch (const Error&) {
    // A launcher must get the chance to end what it has started.
    ::kill(child, SIGTERM);
    ::waitpid(child, &status, 0);
    throw;
  }
  return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

}  // namespace

std::optional<ProgramRun> run_other_program(std::vector<std::string> arguments) {
  const PrivateFolder folder;
  const std::string log = folder.file("messages");
  std::vector<char*> words;
  for (std::string& argument : arguments) words.push_back(argument.data());
  words.push_back(nullptr);

  posix_spawn_file_actions_t streams;
  posix_spawn_file_actions_init(&streams);
  posix_spawn_file_actions_addopen(&streams, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&streams, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_adddup2(&streams, STDOUT_FILENO, STDERR_FILENO);
  pid_t child = 0;
  const int failure = posix_spawnp(&child, words[0], &streams, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&streams);
  if (failure == ENOENT) return std::nullopt;
  if (failure != 0) throw FileError(arguments[0] + ": cannot start it: " + std::generic_category().message(failure));
  const bool has_succeeded = ends_well(child);
  return ProgramRun{has_succeeded, {}, content_of(log)};
}

std::optional<ProgramRun> run_into_file(std::vector<std::string> arguments, const std::string& suffix) {
  const PrivateFolder folder;
  const std::string output = arguments.emplace_back(folder.file("output" + suffix));
  std::optional<ProgramRun> run = run_other_program(std::move(arguments));
  if (run) run->output = content_of(output);
  return run;
}

}  // namespace eulerbsp
