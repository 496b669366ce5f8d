#pragma once

#include "eulerbsp/solid.hpp"
#include "geometry/meshes/numbered_mesh.hpp"

namespace eulerbsp {

/// `Solid::boundary_mesh`, with all lengths multiplied by `scale` before they are rounded.
/// With `wants_parts`, it has its sources if it can, whatever the options say.
BoundaryMesh scaled_boundary(const SolidState& state, const BoundaryOptions& options, double scale,
                             bool wants_parts = false);

/// Makes `SolidState::measured_surface`.
std::shared_ptr<const NumberedMesh> measured_boundary(const SolidState& state);

/// With sources. Nothing is merged away, and every edge has two faces.
BoundaryMesh unmerged_boundary(const SolidState& state, const std::function<void(double)>& progress);

}  // namespace eulerbsp
