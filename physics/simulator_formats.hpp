// Mass properties and collision meshes as simulators read them.
#pragma once

#include <span>
#include <string>

#include "eulerbsp/inertia.hpp"

namespace eulerbsp::cli {

enum class Simulator : std::uint8_t { kUrdf, kMjcf, kSdf };

/// The <inertial> element. Throws InputError unless the tensor is physical.
std::string inertial_element(Simulator simulator, const EulerTensor& tensor, std::size_t indent = 0);

/// A whole URDF or MJCF file of one body that collides as the given meshes.
std::string model_file(Simulator simulator, std::string_view name, const EulerTensor& tensor,
                       std::span<const std::string> meshes);

}  // namespace eulerbsp::cli
