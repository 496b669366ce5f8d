#pragma once

#include "apps/commands/shared.hpp"

namespace eulerbsp::cli {

/// Throws UsageError, before any work is done, unless the name ends like a mesh format that can be written.
void check_mesh_name(const std::string& output);

/// Writes a closed mesh and reports on it, with `members` first. Warns if its format's rounding damages it.
void write_boundary(Mesh mesh, const std::string& output, std::vector<Json::Member> members, Console& console);

}  // namespace eulerbsp::cli
