// The robot's own file, as URDF or MJCF. Each adds the visual meshes that it names to the folder.
#pragma once

#include "physics/robot/inertials.hpp"

namespace eulerbsp::robot {

struct RobotCopy {
  const Urdf& urdf;
  const RobotBodies& bodies;
  const std::vector<LinkMass>& masses;
  OutputFolder& folder;
  std::vector<std::string>& warnings;
};

std::string urdf_text(const RobotCopy& copy, FileFinder& finder);
std::string mjcf_text(const RobotCopy& copy);

}  // namespace eulerbsp::robot
