#include "physics/robot/urdf_file.hpp"

#include <fmt/core.h>

#include "base/io/input_stream.hpp"
#include "base/notes.hpp"
#include "base/program_run.hpp"
#include "base/text.hpp"
#include "physics/robot/urdf_slips.hpp"

namespace eulerbsp::robot {
namespace {

constexpr std::size_t kLargestUrdf = std::size_t{256} << 20;

std::string expanded_xacro(const std::filesystem::path& path, const std::vector<std::string>& settings) {
  if (path.empty()) throw InputError("xacro needs a file, not a pipe");
  // An absolute path cannot pass for an option.
  std::vector<std::string> words{"xacro", std::filesystem::absolute(path).string()};
  if (words[1].find(":=") != std::string::npos)
    throw InputError("xacro would take a file name with := for an argument");
  for (const std::string& setting : settings) {
    if (setting.starts_with('-') || setting.find(":=") == std::string::npos)
      throw InputError(fmt::format("an argument for xacro is NAME:=VALUE, not {}", quote(setting)));
    words.push_back(setting);
  }
  words.emplace_back("-o");
  std::optional<ProgramRun> run = run_into_file(std::move(words), ".urdf");
  if (!run) throw InputError("the program xacro is not installed; ROS has it, and so does `pip install xacro`");
  if (run->has_succeeded) return std::move(run->output);
  std::string messages = run->messages.substr(run->messages.size() - std::min<std::size_t>(run->messages.size(), 600));
  std::ranges::replace(messages, '\n', ' ');
  throw InputError("xacro failed: " + messages);
}

std::unique_ptr<Urdf> parsed_urdf(std::string_view text) {
  if (text.size() > kLargestUrdf) throw InputError("it is larger than 256 MiB, which is the limit");
  std::vector<std::string> slips;
  auto urdf = std::make_unique<Urdf>(without_slips(std::string(text), slips));
  for (std::string& slip : slips) urdf->warnings.push_back({{}, std::move(slip)});
  return urdf;
}

}  // namespace

std::unique_ptr<Urdf> read_urdf(const std::filesystem::path& path, const RobotOptions& options) {
  InputStream input(path);
  const std::string_view text = input.rest();
  return naming_file(input.name(), [&] {
    try {
      return parsed_urdf(text);
    } catch (const XacroError& error) {
      if (!options.xacro)
        throw InputError(fmt::format("{}; the option `xacro` expands it, which runs code from the file", error.what()));
    }
    const std::string expanded = expanded_xacro(input.path(), options.xacro_arguments);
    return naming_file("as xacro expanded it", [&] { return parsed_urdf(expanded); });
  });
}

}  // namespace eulerbsp::robot
