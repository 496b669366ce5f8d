// OBJ and OFF as most programs write a scan: ASCII, one vertex or one triangle to a line. Such text can be cut at any
// line's end, and is read in parallel. For anything else these return nothing, and the full readers judge the file.
#pragma once

#include <optional>
#include <string_view>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

std::optional<Mesh> read_plain_obj(std::string_view text);
std::optional<Mesh> read_plain_off(std::string_view text);

}  // namespace eulerbsp
