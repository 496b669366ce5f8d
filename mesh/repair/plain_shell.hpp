// Most large meshes need no repair, and showing that takes a third of the time of linking their edges.
#pragma once

#include <memory>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// The `simple_fans` of a mesh that is one closed shell, faces outward and has two faces at each edge.
using PlainShell = std::shared_ptr<const std::vector<std::uint8_t>>;

/// For a welded mesh. Null says nothing: a small mesh is not examined, nor one with many sharp corners.
PlainShell plain_shell(const Mesh& mesh);

}  // namespace eulerbsp
