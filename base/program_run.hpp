#pragma once

#include <optional>
#include <string>
#include <vector>

namespace eulerbsp {

struct ProgramRun {
  bool has_succeeded;
  std::string output;    ///< What it wrote to the file that it was given.
  std::string messages;  ///< Its standard output and error.
};

/// Runs a program of the PATH, without a shell and without input. Empty if it is not installed. An interruption ends
/// it.
std::optional<ProgramRun> run_other_program(std::vector<std::string> arguments);
/// The same, with a further argument: the name of a temporary file that ends in `suffix`.
std::optional<ProgramRun> run_into_file(std::vector<std::string> arguments, const std::string& suffix);

}  // namespace eulerbsp
