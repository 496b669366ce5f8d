#pragma once

#include "pipeline/conversion.hpp"

namespace eulerbsp {

/// Converts a mesh file or a scene. The arguments are those of Conversion.
Report convert_model(InputStream* input, Emitter& emitter, const ConvertOptions& options,
                     const Team& team = Team::alone());

/// Writes a .bsp of any version in the current one, with the same tree, a chunk at a time.
Report rewrite_model(InputStream& input, const ByteSink& sink, bool accept_cut_off);

}  // namespace eulerbsp
