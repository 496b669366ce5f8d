#pragma once

#include <string>

#include "eulerbsp/solid.hpp"

namespace eulerbsp {

/// An HTML page that shows the solid, and needs no server or network. Of a model of more than about three million
/// triangles it holds only the start: the preview and the coarse cells. `name` is its title.
[[nodiscard]] std::string view_page(const Solid& solid, const std::string& name = "solid");

}  // namespace eulerbsp
