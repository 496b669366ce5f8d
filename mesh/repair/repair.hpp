#pragma once

#include "eulerbsp/mesh.hpp"

namespace eulerbsp {

struct Repaired {
  std::vector<std::string> warnings;
  /// False if the shells are certainly apart. A shell that crosses itself is not noticed.
  bool shells_may_overlap = false;
};

/// `repair`, with what it learnt on the way. Afterwards no triangle has zero area.
Repaired repair_in_place(Mesh& mesh, const RepairOptions& options);

/// For a surface that need not be closed: only drops repeated faces. Returns the warnings.
std::vector<std::string> repair_sheet(Mesh& mesh, bool strict);

/// Closes a surface whose oriented pieces fit together up to the rounding of doubles.
void join_pieces(Mesh& mesh);

}  // namespace eulerbsp
