// Cells whose fragments are spread over the processes of a team.
#pragma once

#include "base/team.hpp"
#include "pipeline/out_of_core/held_cells.hpp"

namespace eulerbsp {

/// The fragments that all processes hold of one cell. Each process gets every other's partial results and adds them in
/// the same order, so all of them plan the same step without a leader.
class TeamFragments final : public FragmentPasses {
 public:
  TeamFragments(const HeldFragments& own, const Team& team)
      : FragmentPasses(own), own_(own), team_(team), summary_(team.total(own.summary())) {}

  [[nodiscard]] FragmentSummary summary() const override { return summary_; }
  [[nodiscard]] Extents extents(const std::array<Float3, 3>& axes, ForEach for_each) const override;
  [[nodiscard]] SideCounts count_sides(const Plane& plane, ForEach for_each) const override;
  [[nodiscard]] Sample sample(std::size_t count) const override;
  [[nodiscard]] WindingChanges winding_changes(const Vec3& from, std::span<const Vec3> targets,
                                               ForEach for_each) const override;

 private:
  const HeldFragments& own_;
  const Team& team_;
  FragmentSummary summary_;
};

/// Every process's triangles, in the order of the ranks.
NumberedMesh joined(const NumberedMesh& own, const Team& team);

/// Gives each cell to one process, balancing their sizes, and moves its fragments there. Returns this process's cells,
/// with their fragments in `spill`.
std::vector<HeldCell> deal_out(std::vector<HeldCell> cells, const Team& team, SpillFile& spill);

/// The ranks are dealt cells of at most one in this many of the triangles. More would balance them better, but each
/// split costs every rank the same however many there are, so a large team takes fewer for each.
inline std::size_t cells_for(const Team& team) {
  return team.size() == 1 ? 1 : std::clamp<std::size_t>(128, 3 * team.size(), 12 * team.size());
}

}  // namespace eulerbsp
