#pragma once

#include "eulerbsp/solid.hpp"

namespace eulerbsp::openscad {

/// The solid of an OpenSCAD .csg file. Imports are relative to `folder`. Everything is parsed, and any module that is
/// not supported is refused, before any work is done. Errors give the name and the line.
Solid evaluate(std::string_view text, const std::string& name, const std::filesystem::path& folder,
               const LoadOptions& options);

}  // namespace eulerbsp::openscad
