#include "physics/robot/kinematics.hpp"

#include "geometry/numbers/transforms.hpp"
#include "geometry/search/clearance.hpp"
#include "physics/hulls/sketch.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::robot {
namespace {

constexpr double kDegree = std::numbers::pi / 180;

}  // namespace

Kinematics::Kinematics(const Urdf& urdf, const RobotBodies& bodies)
    : urdf_(urdf), bodies_(bodies), depths_(urdf.links.size()) {
  for (const Joint& joint : urdf.joints) rest_.push_back({std::clamp(0.0, joint.lower, joint.upper), 0, 0});
  for (const std::size_t link : urdf.preorder) {
    if (const auto joint = urdf.links[link].joint) depths_[link] = depths_[urdf.joints[*joint].parent] + 1;
  }
  if (bodies.solid_links.empty()) return;
  const std::vector<Affine> at_rest = poses(rest_);
  Box box;
  for (const std::size_t link : bodies.solid_links) {
    const Affine pose = at_rest[link] * bodies.origin_of(link);
    for (const Vec3& vertex : SolidState::of(bodies.body_of(link).solid).surface().mesh().vertices)
      box.include(pose(vertex));
  }
  size_ = length(box.size());
}

double Kinematics::position(std::size_t joint, const Posture& posture) const {
  const std::optional<Joint::Mimic>& mimic = urdf_.joints[joint].mimic;
  return mimic ? mimic->multiplier * posture[mimic->leader].x + mimic->offset : posture[joint].x;
}

Affine Kinematics::across(std::size_t joint, const Posture& posture) const {
  const Joint& own = urdf_.joints[joint];
  if (own.kind == Joint::Kind::kSpherical) return own.origin * Affine::pose({}, posture[joint] / kDegree);
  const double amount = position(joint, posture);
  if (!own.has_one_axis() || amount == 0) return own.origin;
  return own.origin *
         (own.kind == Joint::Kind::kPrismatic ? translation(amount * own.axis) : rotation(own.axis, amount / kDegree));
}

std::vector<Affine> Kinematics::poses(const Posture& posture) const {
  std::vector<Affine> result(urdf_.links.size());
  for (const std::size_t link : urdf_.preorder) {
    if (const auto joint = urdf_.links[link].joint)
      result[link] = result[urdf_.joints[*joint].parent] * across(*joint, posture);
  }
  return result;
}

Kinematics::Path Kinematics::path(std::size_t a, std::size_t b) const {
  Path result;
  for (std::array ends{a, b}; ends[0] != ends[1];) {
    const std::size_t side = depths_[ends[0]] >= depths_[ends[1]] ? 0 : 1;
    ends[side] = urdf_.joints[result[side].emplace_back(urdf_.links[ends[side]].joint.value())].parent;
  }
  return result;
}

Affine Kinematics::between(std::size_t a, std::size_t b, const Path& path, const Posture& posture) const {
  std::array ends{bodies_.origin_of(a), bodies_.origin_of(b)};
  for (std::size_t side = 0; side < 2; ++side) {
    for (const std::size_t joint : path[side]) ends[side] = across(joint, posture) * ends[side];
  }
  return rigid_inverse(ends[0]) * ends[1];
}

std::vector<std::size_t> Kinematics::drivers(const Path& path) const {
  std::set<std::size_t> joints;
  for (const std::vector<std::size_t>& side : path) {
    for (const std::size_t number : side) {
      const Joint& joint = urdf_.joints[number];
      if (joint.kind != Joint::Kind::kFixed) joints.insert(joint.mimic ? joint.mimic->leader : number);
    }
  }
  return {joints.begin(), joints.end()};
}

std::array<double, 2> Kinematics::range(std::size_t joint) const {
  const Joint& own = urdf_.joints[joint];
  const double rest = rest_[joint].x;
  if (own.kind == Joint::Kind::kPrismatic)
    return {std::max(own.lower, rest - 10 * size_), std::min(own.upper, rest + 10 * size_)};
  return {std::max(own.lower, rest - 360 * kDegree), std::min(own.upper, rest + 360 * kDegree)};
}

std::vector<double> Kinematics::sweep(std::size_t joint, std::size_t end) const {
  if (!urdf_.joints[joint].has_one_axis()) return {};
  const double rest = rest_[joint].x;
  const double way = range(joint)[end] - rest;
  const bool slides = urdf_.joints[joint].kind == Joint::Kind::kPrismatic;
  const double steps =
      std::ceil(slides ? std::min(std::abs(way) / (0.002 * size_), 200.0) : std::abs(way) / (2 * kDegree));
  std::vector<double> positions(static_cast<std::size_t>(steps));
  for (std::size_t i = 0; i < positions.size(); ++i) positions[i] = rest + way * static_cast<double>(i + 1) / steps;
  return positions;
}

Posture Kinematics::random_posture(std::mt19937_64& random) const {
  Posture posture = rest_;
  for (std::size_t joint = 0; joint < posture.size(); ++joint) {
    const auto [low, high] = range(joint);
    // Links meet most readily at the limits, so a sixth of the positions are there.
    for (std::size_t k = 0; k < 3; ++k)
      posture[joint][k] = std::clamp(low + (1.2 * random_share(random) - 0.1) * (high - low), low, high);
  }
  return posture;
}

}  // namespace eulerbsp::robot
