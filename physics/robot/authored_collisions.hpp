// What the author wrote about each <collision> passes to the pieces that replace it.
#pragma once

#include "physics/robot/cover.hpp"

namespace eulerbsp::robot {

struct NamedCollider {
  std::shared_ptr<const Collider> piece;
  const XmlNode* replaces = nullptr;  ///< The nearest <collision>, if the link has one.
  std::string name{};                 ///< Empty unless that has one. It is unique in the robot.
};

/// For each link. Warns of each <collision> that says something and has no piece to bear it.
std::vector<std::vector<NamedCollider>> name_colliders(const Urdf& urdf, const RobotBodies& bodies,
                                                       const std::vector<Cover>& covers,
                                                       std::vector<std::string>& warnings);

/// Whether a child of a <collision> is other than its origin and its geometry.
inline bool is_extra(const XmlNode* child) { return child->name != "origin" && child->name != "geometry"; }

}  // namespace eulerbsp::robot
