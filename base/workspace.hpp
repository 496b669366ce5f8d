#pragma once

#include <optional>
#include <stdexcept>

#include "base/io/paging.hpp"
#include "base/team.hpp"

namespace eulerbsp {

/// Work needs more memory than its Workspace has. The owner of the budget turns this into advice.
struct WorkspaceExceeded : std::runtime_error {
  WorkspaceExceeded(const std::string& work, std::uint64_t bytes) : std::runtime_error(work), needed(bytes) {}
  std::uint64_t needed;
};

/// Where work on a whole mesh is done: by which processes, and within how many bytes for each.
struct Workspace {
  const Team& team = Team::alone();
  /// With a limit, what is not being worked on waits on disk.
  std::optional<std::uint64_t> memory{};

  /// How many items fit one of `parts` equal parts of the memory.
  [[nodiscard]] std::size_t room_for(std::size_t bytes_each, std::size_t parts = 1) const {
    return std::max<std::size_t>(memory.value_or(std::uint64_t{1} << 48) / parts / bytes_each, 1);
  }
  /// What does not fit is paged, where that is possible.
  void claim(std::uint64_t bytes, const std::string& work) const {
    if (memory && bytes > *memory && !PagingScope::start()) throw WorkspaceExceeded(work, bytes);
  }
};

}  // namespace eulerbsp
