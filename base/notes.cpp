#include "base/notes.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace eulerbsp {

void merge_notes(const std::string& name, const std::string& units, const std::vector<std::string>& warnings,
                 std::string& all_units, std::vector<std::string>& all_warnings) {
  const auto note = [&](const std::string& warning) {
    std::string named = name.empty() ? warning : fmt::format("{}: {}", name, warning);
    if (std::ranges::find(all_warnings, named) == all_warnings.end()) all_warnings.push_back(std::move(named));
  };
  // One input repeats none of its own.
  if (name.empty() && all_warnings.empty()) {
    all_warnings = warnings;
  } else {
    std::ranges::for_each(warnings, note);
  }
  if (all_units.empty()) all_units = units;
  if (!units.empty() && units != all_units)
    note(fmt::format("one input is in {} and an earlier one in {}; their coordinates were used as they are", units,
                     all_units));
}

}  // namespace eulerbsp
