// Results go to standard output; warnings, errors and progress to standard error.
#pragma once

#include <chrono>
#include <functional>

#include "base/json.hpp"
#include "eulerbsp/mesh.hpp"

namespace eulerbsp::cli {

class Console {
 public:
  Console(bool json, bool quiet) : json_(json), quiet_(quiet) {}
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { clear_bar(); }

  [[nodiscard]] bool wants_json() const { return json_; }
  /// Call it with each output's name. If that is standard output, reports move to standard error.
  void note_output(std::string_view name) { output_is_data_ |= name == "-"; }

  /// They are also added to the JSON result.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  void warn(const std::vector<std::string>& warnings);
  /// They go to the JSON result alone.
  void list_repairs(const std::vector<PartRepair>& repairs);
  /// What the command is for: always printed.
  void result(std::vector<Json::Member> members, std::string_view text);
  /// What a command that writes a file did: not printed as text when quiet.
  void summary(std::vector<Json::Member> members, std::string_view text) {
    result(std::move(members), quiet_ ? "" : text);
  }

  /// Draws a bar once a run has taken a while, and only on a terminal.
  [[nodiscard]] std::function<void(double)> progress_bar();

 private:
  void clear_bar();

  bool json_;
  bool quiet_;
  bool output_is_data_ = false;
  bool bar_is_shown_ = false;
  std::vector<std::string> warnings_;
  std::optional<std::vector<Json>> repairs_;
};

/// Control characters in names must not reach the terminal.
std::string printable(std::string_view text);
void print_message(std::string_view kind, std::string_view message);
/// Throws FileError if it cannot.
void write_text(const std::string& path, std::string_view text);

}  // namespace eulerbsp::cli
