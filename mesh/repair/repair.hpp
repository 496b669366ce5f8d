// One repair for a mesh in memory, on disk or spread over ranks. It finds the parts, closes each from the faces around
// its defects, and then compares the shells of all.
#pragma once

#include "base/workspace.hpp"
#include "eulerbsp/mesh.hpp"
#include "geometry/numbers/numeric.hpp"
#include "mesh/repair/batch_store.hpp"
#include "mesh/repair/plain_shell.hpp"

namespace eulerbsp {

struct RepairOutcome {
  std::vector<std::string> warnings{};
  std::vector<PartRepair> repairs{};
  /// False if the shells are certainly apart. A shell that crosses itself is not noticed.
  bool shells_may_overlap = false;
  Box bounds{};  ///< Of what is left, on all ranks. `repaired` may leave it empty.
};

/// Collective. Leaves the batches of all ranks together closed and oriented, and no triangle with zero area. They must
/// be tidy, and `log` has what that took. `parts` may be null. Throws WorkspaceExceeded.
RepairOutcome repair_batches(BatchStore& store, const RepairOptions& options, const PartList* parts, RepairLog log,
                             const Workspace& workspace);

struct Repaired : RepairOutcome {
  NumberedMesh mesh{};          ///< Welded. Its faces keep their order, and the caps follow.
  std::vector<Corners> caps{};  ///< The faces that were added to close holes.
  PlainShell plain{};
};

/// As `repair`, and also returns what it learnt on the way.
Repaired repaired(Mesh mesh, const RepairOptions& options, const PartList* parts = nullptr,
                  const Workspace& workspace = {});

/// For a surface that need not be closed: only drops repeated faces. Returns the warnings.
std::vector<std::string> repair_sheet(Mesh& mesh, bool strict);

/// Closes a surface whose oriented pieces fit together up to the rounding of doubles.
void join_pieces(Mesh& mesh);

}  // namespace eulerbsp
