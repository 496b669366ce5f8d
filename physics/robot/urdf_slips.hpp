// Slips in a URDF that PyBullet or ROS reads past, and MuJoCo does not. They are mended in the text, so the copy lacks
// them.
#pragma once

#include <string>
#include <vector>

namespace eulerbsp::robot {

/// Mends the XML, stray commas and points among numbers, surplus numbers, and elements that a joint has twice. Throws
/// InputError with the line.
std::string without_slips(std::string text, std::vector<std::string>& warnings);

}  // namespace eulerbsp::robot
