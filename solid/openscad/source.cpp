#include "solid/openscad/source.hpp"

#include <sstream>

#include "base/program_run.hpp"
#include "base/text.hpp"
#include "solid/openscad/model.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::openscad {

bool is_source(const std::filesystem::path& path) { return lower_case(path.extension().string()) == ".scad"; }

Solid evaluate_source(const std::filesystem::path& path, const LoadOptions& options) {
  // An absolute path cannot be taken for an option.
  const std::optional<ProgramRun> run = run_into_file({"openscad", std::filesystem::absolute(path), "-o"}, ".csg");
  if (!run)
    throw InputError(
        path.string() +
        ": a .scad file needs the program openscad, which is not installed; or give the .csg that it exports");
  std::vector<std::string> complaints;
  std::string error;
  std::istringstream lines(run->messages);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("WARNING")) complaints.push_back("openscad: " + line);
    if (line.starts_with("ERROR") && error.empty()) error = line;
  }
  // After a failed assertion it still writes what it had, and succeeds.
  if (!run->has_succeeded || !error.empty())
    throw InputError(path.string() + ": openscad failed: " + (error.empty() ? run->messages.substr(0, 400) : error));
  const Solid solid = evaluate(run->output, path.string() + ", as a .csg", path.parent_path(), options);
  SolidState::Notes notes = SolidState::of(solid).notes();
  notes.warnings.insert(notes.warnings.begin(), complaints.begin(), complaints.end());
  return SolidState::of(solid).with_notes(std::move(notes));
}

}  // namespace eulerbsp::openscad
