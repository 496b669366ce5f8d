#pragma once

#include "eulerbsp/solid.hpp"

namespace eulerbsp {

/// `Solid::boundary_mesh`, with all lengths multiplied by `scale` before they are rounded.
BoundaryMesh scaled_boundary(const Solid& solid, const BoundaryOptions& options, double scale);

/// A closed mesh to integrate over. Nothing is merged away, and rounding may leave flat or crossing triangles.
Mesh measured_boundary(const Solid& solid);

/// With sources. Nothing is merged away, and every edge has two faces.
BoundaryMesh unmerged_boundary(const SolidState& state, const std::function<void(double)>& progress);

}  // namespace eulerbsp
