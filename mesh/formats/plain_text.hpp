// OBJ, OFF and text STL as most programs write them: ASCII, with one statement to a line. Such text can be cut into
// slices, and is read in parallel. For anything else these return nothing, and the full readers judge the file.
#pragma once

#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// Materials are looked for beside `path`.
std::optional<SourceFile> read_plain_obj(std::string_view text, const std::filesystem::path& path);
std::optional<SourceFile> read_plain_off(std::string_view text);
/// With `may_weld`, facets that are near each other in the text share their vertices.
std::optional<SourceFile> read_plain_stl(std::string_view text, bool may_weld = false);

}  // namespace eulerbsp
