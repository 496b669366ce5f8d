#pragma once

#include "base/io/input_stream.hpp"
#include "pipeline/graph/emitter.hpp"

namespace eulerbsp {

/// The whole pipeline, from reading to the emitter's end.
Report convert(InputStream& input, Emitter& emitter, const ConvertOptions& options);

}  // namespace eulerbsp
