#pragma once

#include "eulerbsp/solid.hpp"
#include "pipeline/conversion.hpp"

namespace eulerbsp {

/// Refines a solid anew. Only rank 0 has it, and the others are sent its meshes.
Report convert_solid(const Solid* solid, Emitter& emitter, const RefineOptions& options, const Team& team);

/// Converts a mesh file or a scene. The arguments are those of Conversion.
Report convert_model(InputStream* input, Emitter& emitter, const ConvertOptions& options,
                     const Team& team = Team::alone());

}  // namespace eulerbsp
