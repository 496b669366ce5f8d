// How a command describes itself. Help, the man page and shell completion are all made from this.
#pragma once

#include <span>
#include <string_view>
#include <vector>

namespace eulerbsp::cli {

class Arguments;
class Console;

struct Option {
  std::string_view name;
  std::string_view value;  ///< Empty for a switch. Alternatives, as in "a|b", are the only values allowed.
  std::string_view help;
  bool repeats = false;

  /// Whether its first letter is a short form.
  [[nodiscard]] bool has_letter() const { return name == "output" || name == "help" || name == "quiet"; }
};

inline constexpr std::size_t kAnyNumber = ~std::size_t{0};

struct Command {
  std::string_view name;
  std::string_view usage;  ///< What follows the name.
  std::string_view summary;
  std::string_view example;
  std::size_t fewest_operands;
  std::size_t most_operands;
  std::vector<Option> options;
  /// Returns the exit status.
  int (*run)(const Arguments&, Console&);
};

struct Program {
  std::string_view name;
  std::string_view summary;
  std::vector<Command> commands;
};

/// The options that every command has.
std::span<const Option> common_options();

/// Parses, runs, reports any error, and returns the exit status. A silent process prints only failures of the run.
int run_program(const Program& program, std::span<char*> argv, bool silent = false);

}  // namespace eulerbsp::cli
