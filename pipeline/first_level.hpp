// The first level of a large mesh leaves before the mesh is repaired. Repair makes no new vertex, so all beyond a box
// around the vertices is OUT whatever it does, and the two halves of the box are FUZZY.
#pragma once

#include "bsp/refine/step.hpp"
#include "pipeline/graph/survey.hpp"
#include "pipeline/out_of_core/held_cells.hpp"

namespace eulerbsp {

class FirstLevel {
 public:
  /// Begins the emitter, and gives it the level. Empty, with the emitter untouched, if the level should wait.
  static std::optional<FirstLevel> announce(std::span<const BatchSurvey> batches, FillRule fill,
                                            const std::string& units, const Control& control, Emitter& emitter);

  /// The root cell.
  [[nodiscard]] const Box& box() const { return root_.cell.box; }
  /// Sends the repaired mesh's fragments down to the halves. `header` has its count and area.
  std::vector<HeldCell> route(const Header& header, HeldFragments fragments, Team& team, Control& control,
                              Emitter& emitter) const;

 private:
  FirstLevel(CellState root, Step step, const Vec3& centre)
      : root_(std::move(root)), step_(std::move(step)), centre_(centre) {}

  [[nodiscard]] Anchor anchor_in(const Cell& cell, std::size_t side, const FragmentPasses& fragments) const;

  CellState root_;
  Step step_;
  Vec3 centre_;
};

/// The cells that refinement starts from: the halves of a first level that has left, or else the root, for which this
/// begins the emitter.
std::vector<HeldCell> first_cells(const std::optional<FirstLevel>& first, const Header& header, HeldFragments fragments,
                                  Team& team, Control& control, Emitter& emitter);

}  // namespace eulerbsp
