// Each batch goes from its source, through the tensor stage, down all the planned levels while it is in cache. On the
// way it tells each step what the sample could not.
#pragma once

#include "pipeline/out_of_core/held_fragments.hpp"
#include "pipeline/top/top_plan.hpp"

namespace eulerbsp {

/// What the true fragments of a planned step's cell show.
struct StepTally {
  Extents extents = kNoExtents;  ///< Along the axes of the step's box.
  double error = 0;
  /// The change in winding number from the cell's anchor to each of the step's: up to six walls, and two halves.
  std::array<int, 8> changes{};
  std::array<std::size_t, 2> sizes{};
  unsigned facings = 0;    ///< As in BlockHalves.
  bool is_grazed = false;  ///< Then the changes are not known.

  StepTally& operator+=(const StepTally& other);
};

/// Where the fragments wait: in a file, or else in memory.
struct Destination {
  SpillFile* spill = nullptr;
  /// For fragments in memory: the mesh that the source's batches are parts of.
  std::shared_ptr<const NumberedMesh> mesh{};
};

/// The vectors go by the plan's cells.
struct Routed {
  TopPlan plan;
  std::vector<StepTally> tallies;
  std::vector<NumberedMesh> consumed;    ///< The triangles in each step's split.
  std::vector<HeldFragments> fragments;  ///< Of the cells where the plan ends.
  double area = 0;
};

/// The source's triangles must lie within the frame, and have area and no tiny coordinates.
Routed route_batches(TopPlan plan, const BatchSource& source, const Frame& frame, const Destination& destination,
                     Device device);

}  // namespace eulerbsp
