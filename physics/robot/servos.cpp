#include "physics/robot/servos.hpp"

#include <ranges>

namespace eulerbsp::robot {
namespace {

constexpr double kGravity = 9.81;
constexpr double kSagInRadians = 0.01;
constexpr double kSagInMetres = 0.001;
/// In seconds. It is many of MuJoCo's steps, which keeps a stiff servo on a light link stable.
constexpr double kResponseTime = 0.05;

/// Bounds on a link with all that hangs from it, about its origin and in any posture.
struct Limb {
  double mass = 0;
  double moment = 0;  ///< The sum of masses times distances.
  double inertia = 0;
  double reach = 0;
};

std::vector<Limb> limbs_of(const RobotCopy& copy) {
  std::vector<Limb> limbs(copy.urdf.links.size());
  for (const std::size_t link : copy.urdf.preorder | std::views::reverse) {
    Limb& limb = limbs[link];
    if (const std::optional<EulerTensor>& tensor = copy.masses[link].tensor) {
      const double arm = length(tensor->centroid());
      limb.mass += tensor->mass();
      limb.moment += tensor->mass() * arm;
      limb.inertia += tensor->mass() * arm * arm + tensor->principal_frame().moments.z;
    }
    if (copy.bodies.of_link[link]) {
      const LinkBody& body = copy.bodies.body_of(link);
      limb.reach = std::max(limb.reach, length(copy.bodies.origin_of(link)(body.box.centre())) + body.size() / 2);
    }
    const std::optional<std::size_t> number = copy.urdf.links[link].joint;
    if (!number) continue;
    const Joint& joint = copy.urdf.joints[*number];
    const auto [low, high] = copy.kinematics.range(*number);
    const double arm =
        length(joint.origin.translation) + (joint.kind == Joint::Kind::kPrismatic ? std::max(-low, high) : 0);
    Limb& parent = limbs[joint.parent];
    parent = {parent.mass + limb.mass, parent.moment + limb.moment + limb.mass * arm,
              parent.inertia + limb.inertia + (2 * limb.moment + limb.mass * arm) * arm,
              std::max(parent.reach, arm + limb.reach)};
  }
  return limbs;
}

}  // namespace

std::vector<Servo> servos_of(const RobotCopy& copy) {
  const std::vector<Limb> limbs = limbs_of(copy);
  const bool is_free =
      copy.options.free_base || std::ranges::count(copy.urdf.joints, Joint::Kind::kFloating, &Joint::kind) > 0;
  std::vector<Servo> servos;
  for (std::size_t number = 0; number < copy.urdf.joints.size(); ++number) {
    const Joint& joint = copy.urdf.joints[number];
    if ((!joint.has_one_axis() && joint.kind != Joint::Kind::kSpherical) || joint.mimic) continue;
    const Limb& limb = limbs[joint.child];
    // A free robot may stand on this limb alone.
    const double carried = is_free ? limbs[copy.urdf.preorder[0]].mass : 0;
    const bool slides = joint.kind == Joint::Kind::kPrismatic;
    const double holding = kGravity * (slides ? std::max(limb.mass, carried) / kSagInMetres
                                              : std::max(limb.moment, carried * limb.reach) / kSagInRadians);
    const double quick = 4 * (slides ? limb.mass : limb.inertia) / (kResponseTime * kResponseTime);
    // A gripper must reach its full effort against a part.
    const auto [low, high] = copy.kinematics.range(number);
    const double strong = high > low ? 4 * joint.limit("effort") / (high - low) : 0;
    const double stiffness = std::max({holding, quick, strong});
    servos.push_back({number, stiffness, stiffness * kResponseTime});
  }
  return servos;
}

}  // namespace eulerbsp::robot
