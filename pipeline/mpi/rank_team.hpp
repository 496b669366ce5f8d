// The ranks as one team. Each gets every rank's partial results and adds them in the same order, so all of them plan
// the same steps without a leader.
#pragma once

#include "pipeline/mpi/world.hpp"
#include "pipeline/out_of_core/held_cells.hpp"

namespace eulerbsp::mpi {

class RankTeam final : public Team, public FragmentPasses {
 public:
  explicit RankTeam(const World& world) : world_(world) {}

  const FragmentPasses& combined(const HeldFragments& own) override;
  std::size_t total(std::size_t own) override;
  std::vector<std::string> all_parts(std::string own) override { return world_.all_gather(own); }

  [[nodiscard]] FragmentSummary summary() const override { return summary_; }
  [[nodiscard]] Extents extents(const std::array<Float3, 3>& axes, ForEach for_each) const override;
  [[nodiscard]] SideCounts count_sides(const Plane& plane, ForEach for_each) const override;
  [[nodiscard]] Sample sample(std::size_t count) const override;
  [[nodiscard]] WindingChanges winding_changes(const Vec3& from, std::span<const Vec3> targets,
                                               ForEach for_each) const override;

 private:
  const World& world_;
  const HeldFragments* own_ = nullptr;
  FragmentSummary summary_;
};

/// Gives each cell to one rank, balancing their sizes, and moves its fragments there. Returns this rank's cells,
/// with their fragments in `spill`.
std::vector<HeldCell> deal_out(std::vector<HeldCell> cells, const World& world, SpillFile& spill);

}  // namespace eulerbsp::mpi
