// Which links of a robot can touch, judged by their exact solids.
#pragma once

#include "physics/robot/kinematics.hpp"

namespace eulerbsp::robot {

/// All but the last need no check for collisions.
enum class Touch : std::uint8_t { kAdjacent, kAlways, kAtRest, kNever, kSometimes };

struct LinkPair {
  std::size_t a;
  std::size_t b;
  Touch touch = Touch::kSometimes;
};

/// With more links that have geometry, only a link and the one that it hangs from are compared.
inline constexpr std::size_t kMostComparedLinks = 500;

struct SelfCollisions {
  SelfCollisions(const Urdf& urdf, const RobotBodies& bodies, const Kinematics& kinematics, std::size_t samples);

  std::vector<LinkPair> pairs;
  /// For each joint and each end of its range, the steps of its sweep before a pair that is checked touches.
  std::vector<std::array<std::size_t, 2>> free_steps;
};

/// Zero if they touch, and infinite if it is over the limit. `pose` places the second in the first.
double distance_between(const LinkBody& a, const LinkBody& b, const Affine& pose, double limit);

std::string srdf_text(const Urdf& urdf, const SelfCollisions& collisions);

}  // namespace eulerbsp::robot
