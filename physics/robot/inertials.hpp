#pragma once

#include "physics/robot/bodies.hpp"

namespace eulerbsp::robot {

struct LinkMass {
  std::optional<EulerTensor> tensor;  ///< Empty for a link without mass.
  bool is_as_declared = false;
};

/// Throws InputError if it takes a density and none is given.
std::vector<LinkMass> link_masses(const Urdf& urdf, const RobotBodies& bodies, const RobotOptions& options,
                                  std::vector<std::string>& warnings);

}  // namespace eulerbsp::robot
