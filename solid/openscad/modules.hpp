// What is known of each of OpenSCAD's modules before any is run.
#pragma once

#include "solid/openscad/statement.hpp"

namespace eulerbsp::openscad {

bool is_group(std::string_view name);

/// Throws InputError for a module that is not supported. Returns a warning for each argument that is not.
std::vector<std::string> check_supported(const Statement& statement);

/// Whether only a release after 2021.01 writes such a statement.
bool shows_recent_release(const Statement& statement);

/// How far rounding to six digits may have moved any of its lengths. It is zero if they all have fewer digits, or more.
double rounding_of(const Statement& statement);

}  // namespace eulerbsp::openscad
