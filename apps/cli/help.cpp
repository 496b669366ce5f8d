#include "apps/cli/help.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace eulerbsp::cli {
namespace {

constexpr std::size_t kHelpColumns = 100;

std::string spelling(const Option& option) {
  return fmt::format("{}--{}{}{}", option.has_letter() ? fmt::format("-{}, ", option.name[0]) : "", option.name,
                     option.value.empty() ? "" : " ", option.value);
}

/// Lines after the first are indented.
std::string wrapped(std::string_view text, std::size_t indent) {
  std::string result;
  while (text.size() > kHelpColumns - indent) {
    const std::size_t end = text.rfind(' ', kHelpColumns - indent);
    if (end == std::string_view::npos) break;
    result += fmt::format("{}\n{:{}}", text.substr(0, end), "", indent);
    text.remove_prefix(end + 1);
  }
  return result.append(text) + '\n';
}

std::string option_table(std::span<const Option> options) {
  constexpr std::size_t kColumn = 28;
  std::string table;
  for (const Option& option : options) {
    const std::string name = "  " + spelling(option);
    table +=
        name.size() + 2 > kColumn ? fmt::format("{}\n{:{}}", name, "", kColumn) : fmt::format("{:{}}", name, kColumn);
    table += wrapped(option.help, kColumn);
  }
  return table;
}

std::string roff(std::string_view text) {
  std::string result = "\\&";
  for (const char c : text)
    result += c == '-' ? "\\-" : (c == '\\' ? "\\e" : (c == '\'' ? "\\(aq" : std::string(1, c)));
  return result;
}

std::string roff_options(std::span<const Option> options) {
  std::string text;
  for (const Option& option : options)
    text += fmt::format(".TP\n.B {}\n{}\n", roff(spelling(option)), roff(option.help));
  return text;
}

}  // namespace

std::span<const Option> common_options() {
  static constexpr Option kOptions[] = {
      {"threads", "N", "Use this many threads. The default is one for each core."},
      {"json", "", "Print the result as one JSON object."},
      {"quiet", "", "Print no progress, summary or warnings."},
      {"trace", "FILE", "Write a timeline of the work, as JSON for the Perfetto trace viewer."},
      {"help", "", "Show this help."},
  };
  return kOptions;
}

std::string program_help(const Program& program) {
  std::string text = fmt::format("{}\n\nUsage: {} COMMAND ...\n\nCommands:\n", program.summary, program.name);
  for (const Command& command : program.commands) {
    text += fmt::format("  {:11}{}", command.name, wrapped(command.summary.substr(0, command.summary.find(". ")), 13));
  }
  return text + fmt::format(
                    "\nA MODEL is a .bsp file, a scene such as an OpenSCAD .csg, or a mesh: STL, OBJ, OFF, PLY, 3MF, "
                    "glTF,\nGLB, COLLADA or STEP, gzipped or not.\nA file named - is standard input or output. Also: "
                    "--version, and COMMAND --help.\n\nExample:\n  {}\n",
                    program.commands[0].example);
}

std::string command_help(const Program& program, const Command& command) {
  return fmt::format("Usage: {} {} {}\n\n{}\nOptions:\n{}{}\nExample:\n  {}\n", program.name, command.name,
                     command.usage, wrapped(command.summary, 0), option_table(command.options),
                     option_table(common_options()), command.example);
}

std::string man_page(const Program& program) {
  std::string page = fmt::format(
      ".TH EULERBSP 1 \"\" \"eulerbsp {0}\"\n.SH NAME\n{1} \\- {2}\n.SH SYNOPSIS\n.B {1}\n.I "
      "COMMAND\n[\\fIOPTION\\fR]...\n"
      ".SH DESCRIPTION\nA MODEL is a mesh, a .bsp file, or a scene such as an OpenSCAD .csg. A file named \\- is "
      "standard input or output.\n.SH "
      "COMMANDS\n",
      EULERBSP_VERSION, program.name, program.summary);
  for (const Command& command : program.commands) {
    page += fmt::format(".SS {}\n{}\n{}.PP\nExample:\n.EX\n{}\n.EE\n",
                        roff(fmt::format("{} {}", command.name, command.usage)), roff(command.summary),
                        roff_options(command.options), roff(command.example));
  }
  return page + ".SH OPTIONS OF EVERY COMMAND\n" + roff_options(common_options()) +
         ".SH EXIT STATUS\n0 when done, even with warnings; 1 for bad input or a failure; 2 for wrong usage; 130 after "
         "Ctrl\\-C.\n"
         ".SH ENVIRONMENT\n.TP\n.B TMPDIR\nWhere data that does not fit in memory goes. The default is /var/tmp.\n";
}

std::string bash_completion(const Program& program) {
  std::string names;
  std::string cases;
  for (const Command& command : program.commands) {
    names += fmt::format("{} ", command.name);
    std::string flags;
    for (const std::span<const Option> options : {std::span(command.options), common_options()}) {
      for (const Option& option : options) {
        flags += fmt::format("--{} ", option.name);
        std::string values(option.value);
        std::ranges::replace(values, '|', ' ');
        if (values != option.value)
          cases += fmt::format("    {}:--{}:*) words='{}' ;;\n", command.name, option.name, values);
      }
    }
    cases += fmt::format("    {}:*:-*) words='{}' ;;\n", command.name, flags);
  }
  return fmt::format(
      "_eulerbsp() {{\n  local current=${{COMP_WORDS[COMP_CWORD]}} words=\n"
      "  case ${{COMP_WORDS[1]}}:${{COMP_WORDS[COMP_CWORD-1]}}:$current in\n{}  esac\n"
      "  ((COMP_CWORD == 1)) && words='{}--help --version'\n"
      "  mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$current\")\n}}\ncomplete -o default -F _eulerbsp {}\n",
      cases, names, program.name);
}

}  // namespace eulerbsp::cli
