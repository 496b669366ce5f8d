#pragma once

#include <functional>

#include "eulerbsp/mesh.hpp"
#include "geometry/meshes/numbered_mesh.hpp"
#include "mesh/repair/plain_shell.hpp"
#include "mesh/repair/repair_log.hpp"

namespace eulerbsp {

struct Repaired {
  NumberedMesh mesh;  ///< Closed, oriented and welded. No triangle has zero area.
  std::vector<std::string> warnings{};
  /// False if the shells are certainly apart. A shell that crosses itself is not noticed.
  bool shells_may_overlap = false;
  std::vector<Corners> caps{};  ///< The faces that were added to close holes.
  PlainShell plain{};
};

/// As `repair`, and also returns what it learnt on the way.
Repaired repaired(NumberedMesh mesh, const RepairOptions& options);

/// Repairs the faces around a large mesh's defects, as `repaired` would within the whole, whose box is given.
/// The patch has every face of each vertex that is `complete`, and keeps the edges between the others as its rim. If
/// that would have to be turned over, the patch is too small: then it returns those edges, each as a triangle that
/// repeats its end, and the patch is spoilt.
std::vector<Corners> repair_patch(NumberedMesh& patch, const std::function<bool(const Vec3&)>& complete,
                                  const Box& bounds, RepairLog& log);

/// For a surface that need not be closed: only drops repeated faces. Returns the warnings.
std::vector<std::string> repair_sheet(Mesh& mesh, bool strict);

/// Closes a surface whose oriented pieces fit together up to the rounding of doubles.
void join_pieces(Mesh& mesh);

}  // namespace eulerbsp
