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
};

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
  enum class Kind : std::uint8_t { kFixed, kRevolute, kContinuous, kPrismatic, kFloating, kPlanar };
  std::string name;
  const XmlNode* element;
  Kind kind;
  std::size_t parent;
  std::size_t child;
  Affine origin;
  Vec3 axis;
};

struct Urdf {
  /// Throws InputError with the line, also for xacro and for links that are not one tree.
  explicit Urdf(std::string text);

  /// Whether at most one joint that moves is between two links.
  [[nodiscard]] bool are_adjacent(std::size_t a, std::size_t b) const;

  XmlTree xml;
  std::string name;
  std::vector<Link> links;
  std::vector<Joint> joints;
  std::vector<std::size_t> preorder;  ///< Of the links, from the root.
};

/// Throws InputError unless the attribute, if it is there, has that many numbers.
std::optional<std::vector<double>> numbers_in(const XmlNode* node, std::string_view attribute, std::size_t count);
double number_in(const XmlNode* node, std::string_view attribute, double otherwise);

EulerTensor tensor_of(const Inertial& inertial);
/// Why no real body has it, or nothing.
std::string fault_of(const Inertial& inertial);

}  // namespace eulerbsp::robot
