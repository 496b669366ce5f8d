// What a URDF file says about a robot's bodies and joints.
#pragma once

#include "eulerbsp/robot.hpp"
#include "physics/robot/xml_tree.hpp"

namespace eulerbsp::robot {

struct Shape {
  enum class Kind : std::uint8_t { kMesh, kBox, kCylinder, kSphere, kCapsule };
  Kind kind;
  /// A mesh's scale, a box's sides, or the radius, the radius again and the length.
  Vec3 size;
  Affine origin;
  const XmlNode* element;        ///< <visual> or <collision>
  const XmlNode* geometry;       ///< <mesh>, <box> and so on.
  std::filesystem::path file{};  ///< Of a mesh, once it is found.
  bool is_absent = false;        ///< Its mesh is missing or has no faces.
};

/// By Shape::Kind, in URDF and in MJCF.
inline constexpr std::array<std::string_view, 5> kShapeNames{"mesh", "box", "cylinder", "sphere", "capsule"};

struct Link {
  std::string name;
  const XmlNode* element;
  std::optional<Inertial> inertial{};
  std::vector<Shape> visuals{};
  std::vector<Shape> collisions{};
  std::optional<std::size_t> joint{};  ///< To its parent.
  Affine rest_pose{};                  ///< With every joint at zero.
  std::size_t body = 0;                ///< The topmost link that fixed joints tie it to.
};

struct Joint {
  enum class Kind : std::uint8_t { kFixed, kRevolute, kContinuous, kPrismatic, kFloating, kPlanar, kSpherical };
  std::string name;
  const XmlNode* element;
  Kind kind;
  std::size_t parent;
  std::size_t child;
  Affine origin;
  Vec3 axis;
  double lower = -Box::kInfinity;
  double upper = Box::kInfinity;
  /// It is at `multiplier` times the leader's position, plus `offset`. The leader mimics no other.
  struct Mimic {
    std::size_t leader;
    double multiplier;
    double offset;
  };
  std::optional<Mimic> mimic{};

  [[nodiscard]] bool has_one_axis() const {
    return kind == Kind::kRevolute || kind == Kind::kContinuous || kind == Kind::kPrismatic;
  }
  /// A number of its <limit>, such as the effort. Zero if there is none, or it is infinite.
  [[nodiscard]] double limit(std::string_view attribute) const;
};

/// The file has to be expanded first.
class XacroError : public InputError {
 public:
  using InputError::InputError;
};

struct UrdfWarning {
  std::optional<std::size_t> link;  ///< The one that it is about.
  std::string text;
};

struct Urdf {
  /// Throws InputError with the line, also for xacro and for links that are not one tree.
  explicit Urdf(std::string text);

  /// Whether at most one joint that moves is between two links.
  [[nodiscard]] bool are_adjacent(std::size_t a, std::size_t b) const;
  /// Whether it is fixed to the root.
  [[nodiscard]] bool is_ground(std::size_t link) const { return links[link].body == preorder[0]; }
  /// MuJoCo lets a body pass through its parent, unless that is fixed to the world.
  [[nodiscard]] bool are_collided(std::size_t a, std::size_t b) const {
    return links[a].body != links[b].body && (!are_adjacent(a, b) || is_ground(a) || is_ground(b));
  }

  XmlTree xml;
  std::string name;
  std::vector<Link> links;
  std::vector<Joint> joints;
  std::vector<std::size_t> preorder;  ///< Of the links, from the root.
  bool is_before_1_1 = true;          ///< ROS then knows neither quaternions nor capsules.
  std::vector<UrdfWarning> warnings;
};

/// That an <origin> gives, which may be null.
Affine pose_in(const Urdf& urdf, const XmlNode* origin);

/// Throws InputError unless the attribute, if it is there and not blank, has that many numbers.
std::optional<std::vector<double>> numbers_in(const XmlNode* node, std::string_view attribute, std::size_t count);
double number_in(const XmlNode* node, std::string_view attribute, double otherwise);

EulerTensor tensor_of(const Inertial& inertial);
/// Why no real body has it, or nothing.
std::string fault_of(const Inertial& inertial);

}  // namespace eulerbsp::robot
