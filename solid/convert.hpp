#pragma once

#include "pipeline/conversion.hpp"

namespace eulerbsp {

/// Converts a mesh file or a scene. The arguments are those of Conversion.
Report convert_model(InputStream* input, Emitter& emitter, const ConvertOptions& options,
                     const Team& team = Team::alone());

}  // namespace eulerbsp
