// Mass properties and collision meshes as simulators read them.
#pragma once

#include <span>
#include <string>

#include "eulerbsp/mass.hpp"

namespace eulerbsp {

/// A whole URDF or MJCF file of one body that collides as the given meshes.
std::string model_file(Simulator simulator, std::string_view name, const EulerTensor& tensor,
                       std::span<const std::string> meshes);

}  // namespace eulerbsp
