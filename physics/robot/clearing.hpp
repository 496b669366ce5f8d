// Convex pieces reach past their solids, and would jam a joint that is free. This cuts them back.
#pragma once

#include "physics/robot/cover.hpp"
#include "physics/robot/self_collisions.hpp"

namespace eulerbsp::robot {

/// Parts the pieces of each pair of links that MuJoCo will collide: at rest, and as each joint alone sweeps as far as
/// the solids allow. A URDF cannot exclude a pair, so there it also parts those that the matrix disables. Returns
/// warnings.
std::vector<std::string> clear_motions(const Urdf& urdf, const RobotBodies& bodies, const Kinematics& kinematics,
                                       const SelfCollisions& collisions, bool has_excludes, std::vector<Cover>& covers);

}  // namespace eulerbsp::robot
