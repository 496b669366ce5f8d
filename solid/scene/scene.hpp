#pragma once

#include "mesh/io/input_stream.hpp"
#include "pipeline/expression.hpp"

namespace eulerbsp {

/// Parses the whole scene, and only then runs it. Errors of either kind give the line and the column.
void run_scene(InputStream& input, const LoadOptions& options, const Expression::Consumer& consume);

}  // namespace eulerbsp
