// OpenSCAD's own language, which only OpenSCAD evaluates.
#pragma once

#include "eulerbsp/solid.hpp"

namespace eulerbsp::openscad {

/// By its name.
bool is_source(const std::filesystem::path& path);

/// Has `openscad` flatten it to a .csg, and evaluates that. Its warnings become the solid's.
Solid evaluate_source(const std::filesystem::path& path, const LoadOptions& options);

}  // namespace eulerbsp::openscad
