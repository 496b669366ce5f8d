// The robot's own file, as URDF or MJCF. Each adds the visual meshes that it names to the folder.
#pragma once

#include "physics/robot/authored_collisions.hpp"
#include "physics/robot/inertials.hpp"
#include "physics/robot/self_collisions.hpp"

namespace eulerbsp::robot {

struct RobotCopy {
  const Urdf& urdf;
  const RobotOptions& options;
  const RobotBodies& bodies;
  const Kinematics& kinematics;
  const SelfCollisions& collisions;
  const std::vector<LinkMass>& masses;
  const std::vector<std::vector<NamedCollider>>& colliders;  ///< Of each link.
  const std::map<const Collider*, std::string>& hull_files;
  OutputFolder& folder;
  std::vector<std::string>& warnings;
};

std::string urdf_text(const RobotCopy& copy, FileFinder& finder);
std::string mjcf_text(const RobotCopy& copy, FileFinder& finder);
/// Includes the model, and adds a floor and a light.
std::string mjcf_scene(const RobotCopy& copy, const std::string& model_file);

}  // namespace eulerbsp::robot
