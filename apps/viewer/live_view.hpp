#pragma once

#include "apps/cli/console.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp::cli {

struct LiveOptions {
  std::string name;
  LoadOptions load;
  std::optional<std::uint64_t> memory;
  std::uint16_t port;
  std::uint32_t most_cells;
};

/// Prints its address, and shows a mesh or a .bsp there while its tree grows. Ctrl-C ends the program, and so does an
/// error in the input, with a message.
[[noreturn]] void serve_view(const std::filesystem::path& input, const LiveOptions& options, Console& console);

}  // namespace eulerbsp::cli
