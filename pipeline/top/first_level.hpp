// The first level of a large mesh leaves before the mesh is repaired. Repair makes no new vertex, so all beyond a box
// around the vertices is OUT whatever it does, and the two halves of the box are FUZZY.
#pragma once

#include "bsp/refine/step.hpp"
#include "pipeline/graph/frontier.hpp"
#include "pipeline/stream/emitter.hpp"
#include "pipeline/top/survey.hpp"

namespace eulerbsp {

struct FirstLevel {
  CellState root;
  PrincipalBox box;
  Step step;  ///< The winding numbers of its halves' anchors are not known yet.
  Survey survey;
  Header header;

  /// `header` needs only what the survey cannot tell, such as the unit. Empty if the mesh is small, or so scattered
  /// that repair may shrink its box.
  static std::optional<FirstLevel> plan(Survey survey, Header header);
  /// Begins the emitter, and gives it the level.
  void begin(Emitter& emitter) const;
};

}  // namespace eulerbsp
