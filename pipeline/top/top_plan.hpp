// As in sample sort, the upper levels of a large mesh's tree are planned on a sample of it. Each batch can then pass
// through all of them at once.
#pragma once

#include "pipeline/top/first_level.hpp"

namespace eulerbsp {

struct PlannedStep {
  PrincipalBox box;  ///< Of the sample, so the true fragments may reach beyond the step's walls.
  Step step;         ///< Its anchors have their points, and no true winding numbers.
  Vec3 start;        ///< The cell's own anchor.
  /// The splits from the root down to this step's. Fragments are cut by these alone, and number them as this does.
  std::vector<Plane> splits;
};

/// Cells are numbered as in a heap: the root is 0.
class TopPlan {
 public:
  static constexpr std::size_t kMostLevels = 9;
  static constexpr std::size_t half_of(std::size_t cell, std::size_t side) { return 2 * cell + 1 + side; }
  static constexpr std::size_t parent_of(std::size_t cell) { return (cell - 1) / 2; }

  /// No steps: everything goes to the root.
  TopPlan() = default;
  /// The first level, and those below it that the sample and the run's limits allow. It goes on with poorer axes until
  /// no cell has more than one in `least_cells` of the triangles.
  TopPlan(const FirstLevel& first, const RefineOptions& options, std::size_t least_cells = 1);
  /// The first level alone, with other anchors for each `attempt`. Empty if they are not within their halves.
  static std::optional<TopPlan> of_first_level(const FirstLevel& first, std::uint64_t attempt);

  /// Above the number of any cell.
  [[nodiscard]] std::size_t cells() const { return 2 * steps_.size() + 1; }
  /// Null where the plan ends.
  [[nodiscard]] const PlannedStep* step(std::size_t cell) const {
    return cell < steps_.size() ? steps_[cell].get() : nullptr;
  }

 private:
  class Planner;

  std::vector<std::unique_ptr<PlannedStep>> steps_;
};

}  // namespace eulerbsp
