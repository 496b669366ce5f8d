#pragma once

#include "physics/robot/writers.hpp"

namespace eulerbsp::robot {

struct Servo {
  std::size_t joint;
  double stiffness;
  double damping;
};

/// One for each joint that turns or slides along one axis, or is spherical, and mimics no other. Under any load that
/// gravity can put on it, it gives way by a hundredth of a radian or a millimetre at most, unless the joint's effort is
/// too small for that.
std::vector<Servo> servos_of(const RobotCopy& copy);

}  // namespace eulerbsp::robot
