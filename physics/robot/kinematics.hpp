// Where a robot's links are, for given positions of its joints.
#pragma once

#include <random>

#include "physics/robot/bodies.hpp"

namespace eulerbsp::robot {

/// For each joint. One with a single axis uses x, and a spherical one has three angles. Those that mimic another, float
/// or slide in a plane are not read.
using Posture = std::vector<Vec3>;

class Kinematics {
 public:
  Kinematics(const Urdf& urdf, const RobotBodies& bodies);

  /// Each joint as near to zero as its limits allow.
  [[nodiscard]] const Posture& rest() const { return rest_; }
  /// The diagonal of the box around the robot at rest.
  [[nodiscard]] double size() const { return size_; }

  [[nodiscard]] double position(std::size_t joint, const Posture& posture) const;
  /// Of the child, in the frame of the parent.
  [[nodiscard]] Affine across(std::size_t joint, const Posture& posture) const;
  /// Of each link.
  [[nodiscard]] std::vector<Affine> poses(const Posture& posture) const;

  /// The joints from one link up to where their branches meet, and those from the other.
  using Path = std::array<std::vector<std::size_t>, 2>;
  [[nodiscard]] Path path(std::size_t a, std::size_t b) const;
  /// Of the second link's body, in that of the first.
  [[nodiscard]] Affine between(std::size_t a, std::size_t b, const Path& path, const Posture& posture) const;
  /// The joints whose positions move one end of the path against the other.
  [[nodiscard]] std::vector<std::size_t> drivers(const Path& path) const;

  /// Its limits, cut down to a turn, or to ten times the robot's size, each way from rest.
  [[nodiscard]] std::array<double, 2> range(std::size_t joint) const;
  /// Close positions from rest to the lower or the upper end of its range, without rest itself.
  [[nodiscard]] std::vector<double> sweep(std::size_t joint, std::size_t end) const;
  [[nodiscard]] Posture random_posture(std::mt19937_64& random) const;

 private:
  const Urdf& urdf_;
  const RobotBodies& bodies_;
  Posture rest_;
  std::vector<std::size_t> depths_;
  double size_ = 1;
};

}  // namespace eulerbsp::robot
