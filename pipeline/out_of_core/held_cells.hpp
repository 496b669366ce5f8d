// Cells whose fragments are not all in this process's memory. They are split where they are until they fit, and then
// refined like any other.
#pragma once

#include "pipeline/graph/refine_graph.hpp"
#include "pipeline/out_of_core/held_fragments.hpp"
#include "pipeline/out_of_core/mesh_stats.hpp"

namespace eulerbsp {

/// What a number of bytes allows.
class Budget {
 public:
  /// Throws InputError if it is too small for the program itself.
  explicit Budget(std::uint64_t bytes);

  [[nodiscard]] std::uint64_t spare() const { return spare_; }
  [[nodiscard]] bool can_refine(std::size_t fragments, const RefineOptions& options) const;
  /// Whether a cell should be split before it is loaded. Cells that go by volume should fit several at a time.
  [[nodiscard]] bool is_too_large(std::size_t fragments, const RefineOptions& options) const;
  [[nodiscard]] bool can_repair(std::uint64_t triangles) const;

 private:
  std::uint64_t spare_;
};

/// Runs a conversion on no more of the caller's threads than its budget, if any, has room for.
Report with_threads_for(std::optional<std::uint64_t> memory, const std::function<Report()>& conversion);

/// Throws InputError, with the budget that the repair would need.
[[noreturn]] void refuse_repair(const std::string& name, std::string_view fault, const MeshStats& stats);

struct HeldCell {
  std::uint64_t number;  ///< Among the stream's FUZZY leaves.
  CellState state;
  HeldFragments fragments;
  std::size_t size;  ///< Its fragments in all processes.
  double share;

  /// Loads its fragments, which this process must hold all of.
  [[nodiscard]] OpenCell opened() && { return {number, {std::move(state), std::move(fragments).load()}, share}; }
};

inline std::size_t fragments_in(std::span<const HeldCell> cells) {
  std::size_t total = 0;
  for (const HeldCell& held : cells) total += held.size;
  return total;
}

/// How the processes that share a cell act as one. The default is a process alone.
class Team {
 public:
  virtual ~Team() = default;
  /// Passes over all the processes' fragments. The result is valid until the next call.
  virtual const FragmentPasses& combined(const HeldFragments& own) { return own; }
  virtual std::size_t total(std::size_t own) { return own; }
  /// Each process's bytes, in the same order for all.
  virtual std::vector<std::string> all_parts(std::string own) { return {std::move(own)}; }
  Mesh joined(const Mesh& own);
};

/// One refinement step. Returns the halves, or nothing, with the cell untouched, if it needs its face planes.
std::optional<std::vector<HeldCell>> split_held_cell(HeldCell& held, Team& team, Control& control, Emitter& emitter);

/// Refines cells that this process holds whole, within the budget if there is one.
void refine_held_cells(std::vector<HeldCell> cells, const std::optional<Budget>& budget, Control& control,
                       Emitter& emitter);

}  // namespace eulerbsp
