// Errors, warnings and units, with the files that they come from.
#pragma once

#include <string>
#include <vector>

#include "eulerbsp/error.hpp"

namespace eulerbsp {

/// Runs `work`, and puts the file's name, if it has one, in front of any InputError from it.
template <class Work>
auto naming_file(const std::string& name, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    if (name.empty()) throw;
    throw InputError(name + ": " + error.what());
  }
}

/// Adds one input's units and warnings to those of several, each warning once. `name`, unless it is empty, is put in
/// front of them.
void merge_notes(const std::string& name, const std::string& units, const std::vector<std::string>& warnings,
                 std::string& all_units, std::vector<std::string>& all_warnings);

}  // namespace eulerbsp
