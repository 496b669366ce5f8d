#pragma once

#include <string>

#include "apps/cli/command.hpp"

namespace eulerbsp::cli {

std::string program_help(const Program& program);
std::string command_help(const Program& program, const Command& command);
std::string man_page(const Program& program);
std::string bash_completion(const Program& program);

}  // namespace eulerbsp::cli
