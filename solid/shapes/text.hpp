#pragma once

#include "eulerbsp/shape.hpp"

namespace eulerbsp {

/// `Shape::text`, with its advances and alignments multiplied by `layout_scale`.
Shape shaped_text(std::string_view text, const TextOptions& options, double layout_scale);

}  // namespace eulerbsp
