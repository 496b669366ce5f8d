#pragma once

#include "apps/commands/shared.hpp"
#include "eulerbsp/export.hpp"

namespace eulerbsp::cli {

/// Throws UsageError, before any work is done, unless the name ends like a mesh format that can be written.
void check_mesh_name(const std::string& output);

Options boundary_options();
/// Throws UsageError for options that the output cannot take.
BoundaryOptions boundary_options(const Arguments& arguments, const std::string& output, Console& console);

/// With `members` first.
void report_boundary(const SavedBoundary& saved, const std::string& output, std::vector<Json::Member> members,
                     Console& console);

}  // namespace eulerbsp::cli
