#pragma once

#include "base/io/input_stream.hpp"
#include "solid/expression.hpp"

namespace eulerbsp {

/// Parses the whole scene, and only then runs it. Errors of either kind give the line and the column.
Solid run_scene(InputStream& input, const LoadOptions& options);

}  // namespace eulerbsp
