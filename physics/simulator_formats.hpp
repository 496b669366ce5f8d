// Mass properties and collision meshes as simulators read them.
#pragma once

#include <span>
#include <string>

#include "eulerbsp/mass.hpp"

namespace eulerbsp {

std::string spaced(const Vec3& v);
/// (w, x, y, z) of the rotation that takes the coordinate axes to the rows of `axes`.
std::array<double, 4> quaternion_of(const Matrix3& axes);

/// A whole URDF or MJCF file of one body that collides as the given meshes.
std::string model_file(Simulator simulator, std::string_view name, const EulerTensor& tensor,
                       std::span<const std::string> meshes);

}  // namespace eulerbsp
