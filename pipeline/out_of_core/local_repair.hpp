// Repair of a mesh that is on disk. Only the faces around its defects are loaded.
#pragma once

#include "pipeline/out_of_core/batched_mesh.hpp"
#include "pipeline/out_of_core/budget.hpp"

namespace eulerbsp {

/// Closes the mesh, and notes what that took in its log. False, with the mesh as it was, if the defects do not fit.
bool repair_locally(BatchedMesh& mesh, const Budget& budget);

}  // namespace eulerbsp
