#pragma once

#include <cstdint>
#include <functional>

#include "base/workspace.hpp"
#include "eulerbsp/convert.hpp"

namespace eulerbsp {

/// What a limit on memory allows.
class Budget {
 public:
  /// Throws InputError if that many bytes are too few for the program itself.
  explicit Budget(std::uint64_t bytes);

  /// What a rank may take to repair a mesh of this many triangles, where the user has set no budget. One process alone
  /// has no limit.
  static std::optional<Budget> share_of(std::uint64_t triangles, const Team& team);

  [[nodiscard]] std::uint64_t bytes() const;
  /// The bytes that are left for data.
  [[nodiscard]] std::uint64_t spare() const { return spare_; }
  [[nodiscard]] bool can_refine(std::size_t fragments, const RefineOptions& options) const;
  /// Whether a cell should be split on disk before it is loaded.
  [[nodiscard]] bool should_split(std::size_t fragments, const RefineOptions& options) const;
  /// Whether a mesh can be loaded whole, repaired and refined.
  [[nodiscard]] bool can_hold(std::uint64_t triangles) const;
  /// What such a mesh takes while its parts are repaired.
  [[nodiscard]] static std::uint64_t held_bytes(std::uint64_t triangles) { return 60 * triangles; }
  /// The bytes for reading and for a repair in batches, during which the buffers of refinement are not in use.
  [[nodiscard]] std::uint64_t for_repair() const;
  /// Runs `work` on as many of the caller's threads as there is room for.
  void limit_threads(const std::function<void()>& work) const;

  /// Throws InputError, with a budget in which the repair of a mesh of this many triangles would have room.
  [[noreturn]] static void refuse_repair(const WorkspaceExceeded& excess, std::uint64_t triangles);

 private:
  std::uint64_t spare_;
};

}  // namespace eulerbsp
