#pragma once

#include "base/io/input_stream.hpp"
#include "solid/expression.hpp"

namespace eulerbsp {

/// True for a file that is named .csg, or text that starts with a call or a definition, as no mesh format does.
[[nodiscard]] bool is_scene(InputStream& input);

/// Parses the whole scene, and only then runs it. Errors of either kind give the line and the column. It does not wait
/// for streams that it only combines: see `settled`.
Solid run_scene(InputStream& input, const LoadOptions& options);

}  // namespace eulerbsp
