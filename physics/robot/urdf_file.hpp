#pragma once

#include "physics/robot/urdf.hpp"

namespace eulerbsp::robot {

/// Reads a URDF file, whose name the errors then have. It runs `xacro` only if the options allow that.
std::unique_ptr<Urdf> read_urdf(const std::filesystem::path& path, const RobotOptions& options);

}  // namespace eulerbsp::robot
