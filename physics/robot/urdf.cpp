#include "physics/robot/urdf.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "geometry/numbers/transforms.hpp"
#include "inertia/moments.hpp"
#include "mesh/formats/xml.hpp"

namespace eulerbsp::robot {
namespace {

constexpr double kLargestNumber = 1e30;

bool is_read(std::string_view element) {
  constexpr std::array<std::string_view, 11> kRead{"link",  "joint", "parent",   "child", "origin", "axis",
                                                   "limit", "mimic", "dynamics", "mass",  "inertia"};
  return std::ranges::count(kRead, element) + std::ranges::count(kShapeNames, element) > 0;
}

Vec3 vector_in(const XmlNode* node, std::string_view attribute, const Vec3& otherwise) {
  const auto values = numbers_in(node, attribute, 3);
  return values ? Vec3{(*values)[0], (*values)[1], (*values)[2]} : otherwise;
}

/// What could have moved a solid is named, even where ROS passes over it.
Affine origin_of(Urdf& urdf, const XmlNode& node) {
  const XmlNode* const origin = node.child("origin");
  if (origin == nullptr) return {};
  const auto warn = [&](const std::string& text) { urdf.warnings.push_back({{}, origin->remark(text)}); };
  if (std::ranges::count(node.children, "origin", &XmlNode::name) > 1) warn("is followed by another, which is ignored");
  for (const auto& [key, value] : origin->attributes) {
    if (key == "quat_xyzw" && urdf.is_before_1_1) {
      warn("has 'quat_xyzw', which is ignored, as in ROS, unless the <robot> has version=\"1.1\"");
    } else if (key != "xyz" && key != "rpy" && key != "quat_xyzw") {
      warn(fmt::format("has {}, which URDF does not, so it is ignored", quote(key)));
    }
  }
  return pose_in(urdf, origin);
}

Inertial inertial_of(Urdf& urdf, const XmlNode& node) {
  const XmlNode* const tensor = node.child("inertia");
  const auto entry = [&](const char* name) { return number_in(tensor, name, 0); };
  const Matrix3 own{{{entry("ixx"), entry("ixy"), entry("ixz")},
                     {entry("ixy"), entry("iyy"), entry("iyz")},
                     {entry("ixz"), entry("iyz"), entry("izz")}}};
  const Affine origin = origin_of(urdf, node);
  return {number_in(node.child("mass"), "value", 0), origin.translation,
          origin.linear * own * transposed(origin.linear)};
}

/// PyBullet takes one number for all three axes.
Vec3 scale_of(const XmlNode& mesh) {
  std::string_view words = mesh.find("scale").value_or("");
  if (take_word(words).empty() || !take_word(words).empty()) return vector_in(&mesh, "scale", {1, 1, 1});
  return number_in(&mesh, "scale", 1) * Vec3{1, 1, 1};
}

std::optional<Shape> shape_of(Urdf& urdf, const XmlNode& node) {
  const XmlNode* const holder = node.child("geometry");
  if (holder == nullptr || holder->children.empty()) return std::nullopt;
  const XmlNode& geometry = *holder->children[0];
  const auto warn = [&](std::string_view text) { urdf.warnings.push_back({urdf.links.size(), geometry.remark(text)}); };
  if (holder->children.size() > 1 || std::ranges::count(node.children, "geometry", &XmlNode::name) > 1)
    warn("is followed by more geometry, which is ignored, as in ROS");
  const auto* const kind = std::ranges::find(kShapeNames, geometry.name);
  if (kind == kShapeNames.end()) {
    warn("is left out, as URDF has only mesh, box, cylinder, sphere and capsule");
    return std::nullopt;
  }
  Shape shape{static_cast<Shape::Kind>(kind - kShapeNames.begin()), {}, origin_of(urdf, node), &node, &geometry};
  const auto size = [&](const char* attribute) {
    static_cast<void>(geometry.required(attribute));
    return attribute;
  };
  if (shape.kind == Shape::Kind::kMesh) {
    shape.size = scale_of(geometry);
    if (!geometry.find("filename").value_or("").empty()) return shape;
    warn("names no file, so it is left out");
    return std::nullopt;
  }
  if (geometry.find("scale")) warn("has a 'scale', which only a mesh can, so it is ignored");
  if (shape.kind == Shape::Kind::kBox) {
    shape.size = vector_in(&geometry, size("size"), {});
  } else {
    const double radius = number_in(&geometry, size("radius"), 0);
    shape.size = {radius, radius,
                  shape.kind == Shape::Kind::kSphere ? radius : number_in(&geometry, size("length"), 0)};
  }
  if (std::min({shape.size.x, shape.size.y, shape.size.z}) < 0)
    warn("has a negative size, which is taken without its sign");
  shape.size = absolute(shape.size);
  return shape;
}

Link link_of(Urdf& urdf, const XmlNode& node) {
  Link link{node.required("name"), &node};
  for (const XmlNode* child : node.children) {
    if (child->name == "inertial" && !link.inertial) link.inertial = inertial_of(urdf, *child);
    if (child->name != "visual" && child->name != "collision") continue;
    if (const std::optional<Shape> shape = shape_of(urdf, *child))
      (child->name == "visual" ? link.visuals : link.collisions).push_back(*shape);
  }
  return link;
}

/// As `number_in`, but it may be infinite.
double bound_in(const XmlNode* node, std::string_view attribute, double otherwise) {
  std::string_view words = node == nullptr ? "" : node->find(attribute).value_or("");
  const std::string word = lower_case(take_word(words));
  if (!word.ends_with("inf") && !word.ends_with("infinity")) return number_in(node, attribute, otherwise);
  return word.starts_with('-') ? -Box::kInfinity : Box::kInfinity;
}

void read_limits(Urdf& urdf, Joint& joint) {
  const XmlNode* const limit = joint.element->child("limit");
  if (limit == nullptr || (!limit->find("lower") && !limit->find("upper"))) return;
  const double lower = bound_in(limit, "lower", 0);
  const double upper = bound_in(limit, "upper", 0);
  const auto warn = [&](std::string_view text) {
    urdf.warnings.push_back({joint.child, fmt::format("line {}: joint {} {}", limit->line, quote(joint.name), text)});
  };
  // CAD exporters write four zeros for limits that nobody set.
  const bool is_unset = lower == 0 && upper == 0 && joint.limit("effort") == 0 && joint.limit("velocity") == 0;
  if (is_unset || lower > upper || (std::isinf(lower) && lower == upper))
    return warn("has limits that allow no motion and look unset, so it is taken as free, as in MuJoCo");
  if (lower == upper) warn("has equal limits, which hold it; MuJoCo leaves such a joint free if it is in a URDF");
  joint.lower = lower;
  joint.upper = upper;
}

Joint joint_of(Urdf& urdf, const XmlNode& node, const std::map<std::string, std::size_t>& links) {
  constexpr std::array<std::string_view, 7> kKinds{"fixed",    "revolute", "continuous", "prismatic",
                                                   "floating", "planar",   "spherical"};
  const auto* const kind = std::ranges::find(kKinds, node.required("type"));
  if (kind == kKinds.end())
    node.fail(fmt::format("has the type {}, which URDF does not", quote(node.required("type"))));
  const auto end = [&](const char* role) {
    if (node.child(role) == nullptr) node.fail(fmt::format("lacks its <{}>", role));
    const std::string name = node.child(role)->required("link");
    if (!links.contains(name)) node.child(role)->fail(fmt::format("names the link {}, and there is none", quote(name)));
    return links.at(name);
  };
  Joint joint{
      node.required("name"), &node,    static_cast<Joint::Kind>(kind - kKinds.begin()), end("parent"), end("child"),
      origin_of(urdf, node), {1, 0, 0}};
  const XmlNode* const limit = node.child("limit");
  if (joint.kind == Joint::Kind::kSpherical && limit != nullptr)
    urdf.warnings.push_back(
        {joint.child, limit->remark(fmt::format("of the spherical joint {} is not applied", quote(joint.name)))});
  if (!joint.has_one_axis() && joint.kind != Joint::Kind::kPlanar) return joint;
  const Vec3 axis = flush_tiny(vector_in(node.child("axis"), "xyz", joint.axis));
  if (axis == Vec3{}) {
    urdf.warnings.push_back(
        {joint.child, node.remark(fmt::format("{} has an axis of zero length, so x is taken", quote(joint.name)))});
  } else {
    joint.axis = axis / length(axis);
  }
  if (joint.kind == Joint::Kind::kRevolute || joint.kind == Joint::Kind::kPrismatic) read_limits(urdf, joint);
  return joint;
}

/// Empty if the chain of leaders breaks or loops.
std::optional<Joint::Mimic> mimic_of(const Urdf& urdf, const Joint& joint,
                                     const std::map<std::string, std::size_t>& numbers) {
  Joint::Mimic whole{0, 1, 0};
  const XmlNode* mimic = joint.element->child("mimic");
  for (std::size_t depth = 0; depth < kDeepestNesting; ++depth) {
    const auto leader = numbers.find(std::string(mimic->find("joint").value_or("")));
    if (leader == numbers.end() || !urdf.joints[leader->second].has_one_axis()) break;
    whole = {leader->second, whole.multiplier * number_in(mimic, "multiplier", 1),
             whole.offset + whole.multiplier * number_in(mimic, "offset", 0)};
    mimic = urdf.joints[leader->second].element->child("mimic");
    if (mimic == nullptr) return whole;
  }
  return std::nullopt;
}

void read_mimics(Urdf& urdf, const std::map<std::string, std::size_t>& numbers) {
  for (Joint& joint : urdf.joints) {
    const XmlNode* const element = joint.element->child("mimic");
    if (element == nullptr || !joint.has_one_axis()) continue;
    const auto warn = [&](const std::string& text) {
      urdf.warnings.push_back(
          {joint.child, fmt::format("line {}: joint {} {}", element->line, quote(joint.name), text)});
    };
    joint.mimic = mimic_of(urdf, joint, numbers);
    if (!joint.mimic) {
      warn("mimics no joint that it can follow, so it is left free");
      continue;
    }
    const auto [number, multiplier, offset] = *joint.mimic;
    const Joint& leader = urdf.joints[number];
    const auto sent = [&, factor = multiplier, shift = offset](double position) {
      return factor == 0 ? shift : factor * position + shift;
    };
    const auto [low, high] = std::minmax({sent(leader.lower), sent(leader.upper)});
    const double slack = std::isfinite(high - low) ? 0.02 * (high - low) : 0;
    if (low < joint.lower - slack || high > joint.upper + slack) {
      warn(fmt::format(
          "is sent from {:.4g} to {:.4g} by {}, and is limited to {:.4g} to {:.4g}, so it will hold that back", low,
          high, quote(leader.name), joint.lower, joint.upper));
    }
  }
}

/// Definitions that nothing uses do not touch the robot, nor does what only Gazebo or a controller reads.
void refuse_xacro(Urdf& urdf) {
  const auto is_expression = [](const auto& attribute) {
    return attribute.second.find("${") != std::string::npos || attribute.second.find("$(") != std::string::npos;
  };
  constexpr std::array<std::string_view, 7> kIdle{"xacro:property", "xacro:arg",    "xacro:macro", "gazebo",
                                                  "transmission",   "ros2_control", "material"};
  const XmlNode* leftover = nullptr;
  std::size_t idle_until = 0;
  for (const XmlNode& node : urdf.xml.nodes()) {
    if (std::ranges::count(kIdle, node.name) > 0) idle_until = std::max(idle_until, node.end);
    const bool is_xacro = node.name.starts_with("xacro:");
    if (is_xacro && leftover == nullptr) leftover = &node;
    if (node.start >= idle_until &&
        (is_xacro || (is_read(node.name) && std::ranges::any_of(node.attributes, is_expression))))
      throw XacroError(node.remark("is xacro, not URDF"));
  }
  if (leftover != nullptr)
    urdf.warnings.push_back({{}, leftover->remark("is xacro that shapes no link or joint, and is not expanded")});
}

}  // namespace

double Joint::limit(std::string_view attribute) const {
  const double value = bound_in(element->child("limit"), attribute, 0);
  return std::isfinite(value) ? std::abs(value) : 0;
}

Affine pose_in(const Urdf& urdf, const XmlNode* origin) {
  Affine pose = Affine::pose(vector_in(origin, "xyz", {}), (180 / std::numbers::pi) * vector_in(origin, "rpy", {}));
  const auto quaternion = urdf.is_before_1_1 ? std::nullopt : numbers_in(origin, "quat_xyzw", 4);
  if (!quaternion) return pose;
  if (origin->find("rpy")) origin->fail("has both 'rpy' and 'quat_xyzw'");
  const Vec3 axis{(*quaternion)[0], (*quaternion)[1], (*quaternion)[2]};
  if (length(axis) > 0)
    pose.linear = rotation(axis, 360 / std::numbers::pi * std::atan2(length(axis), (*quaternion)[3])).linear;
  return pose;
}

std::optional<std::vector<double>> numbers_in(const XmlNode* node, std::string_view attribute, std::size_t count) {
  std::optional<std::string_view> list = node == nullptr ? std::nullopt : node->find(attribute);
  if (!list) return std::nullopt;
  std::vector<double> values;
  try {
    for (std::string_view word; !(word = take_word(*list)).empty();) values.push_back(xml_number(word));
  } catch (const InputError& error) {
    node->fail(fmt::format("has a bad '{}': {}", attribute, error.what()));
  }
  if (values.empty()) return std::nullopt;
  if (std::ranges::any_of(values, [](double value) { return std::abs(value) > kLargestNumber; }) && count > 1)
    node->fail(fmt::format("has a number beyond 1e30 in '{}', which is the limit", attribute));
  if (values.size() != count)
    node->fail(fmt::format("has {} numbers in '{}', not {}", values.size(), attribute, count));
  return values;
}

double number_in(const XmlNode* node, std::string_view attribute, double otherwise) {
  const auto values = numbers_in(node, attribute, 1);
  return values ? values->front() : otherwise;
}

Urdf::Urdf(std::string text) : xml(std::move(text)) {
  const XmlNode& root = xml.nodes()[0];
  refuse_xacro(*this);
  const std::string_view version = root.find("version").value_or("1.0");
  is_before_1_1 = version < "1.1";
  if (root.name != "robot") root.fail("is its root, and that of a URDF is <robot>");
  name = root.find("name").value_or("robot");
  std::map<std::string, std::size_t> numbers;
  for (const XmlNode* node : root.children) {
    if (node->name != "link") continue;
    const Link& link = links.emplace_back(link_of(*this, *node));
    if (!numbers.emplace(link.name, numbers.size()).second)
      node->fail(fmt::format("{} is defined twice", quote(link.name)));
    const Inertial declared = link.inertial.value_or(Inertial());
    if (std::max({std::abs(declared.mass), max_norm(declared.centre), max_norm(declared.inertia[0]),
                  max_norm(declared.inertia[1]), max_norm(declared.inertia[2])}) > kLargestNumber)
      node->fail("has an inertial beyond 1e30, which is the limit");
  }
  if (links.empty()) root.fail("has no links");
  std::vector<std::vector<std::size_t>> children(links.size());
  std::map<std::string, std::size_t> joint_numbers;
  for (const XmlNode* node : root.children) {
    if (node->name != "joint") continue;
    const Joint& joint = joints.emplace_back(joint_of(*this, *node, numbers));
    if (!joint_numbers.emplace(joint.name, joints.size() - 1).second)
      node->fail(fmt::format("{} is defined twice", quote(joint.name)));
    if (std::exchange(links[joint.child].joint, joints.size() - 1))
      node->fail(fmt::format("gives the link {} a second parent", quote(links[joint.child].name)));
    children[joint.parent].push_back(joint.child);
  }

  read_mimics(*this, joint_numbers);

  std::vector<std::size_t> pending;
  for (std::size_t i = 0; i < links.size(); ++i) {
    if (links[i].joint) continue;
    if (!pending.empty())
      links[i].element->fail(
          fmt::format("{} is a second root beside {}", quote(links[i].name), quote(links[pending[0]].name)));
    pending.push_back(i);
  }
  while (!pending.empty()) {
    const std::size_t index = preorder.emplace_back(pending.back());
    pending.pop_back();
    pending.insert(pending.end(), children[index].rbegin(), children[index].rend());
    Link& link = links[index];
    link.body = index;
    if (!link.joint) continue;
    const Joint& joint = joints[*link.joint];
    link.rest_pose = links[joint.parent].rest_pose * joint.origin;
    if (joint.kind == Joint::Kind::kFixed) link.body = links[joint.parent].body;
  }
  if (preorder.size() < links.size()) root.fail("has joints that form a loop");
}

bool Urdf::are_adjacent(std::size_t a, std::size_t b) const {
  const auto hangs_from = [&](std::size_t lower, std::size_t upper) {
    const std::optional<std::size_t> joint = links[links[lower].body].joint;
    return joint && links[joints[*joint].parent].body == links[upper].body;
  };
  return links[a].body == links[b].body || hangs_from(a, b) || hangs_from(b, a);
}

EulerTensor tensor_of(const Inertial& inertial) {
  const Matrix3& i = inertial.inertia;
  const double half_trace = (i[0].x + i[1].y + i[2].z) / 2;
  return {{inertial.mass, 0, 0, 0, half_trace - i[0].x, half_trace - i[1].y, half_trace - i[2].z, -i[0].y, -i[1].z,
           -i[2].x},
          inertial.centre,
          Measure::kSolid};
}

std::string fault_of(const Inertial& inertial) {
  if (inertial.mass <= 0) return "its mass is not positive";
  const Vec3 moments = eigen_system(inertial.inertia).values;
  if (moments.x <= 1e-12 * moments.z) return "a principal moment is not positive";
  // On the very edge, a simulator's own rounding may refuse it.
  if (moments.x + moments.y < moments.z * (1 + 1e-12))
    return "its largest principal moment exceeds the sum of the other two";
  return {};
}

}  // namespace eulerbsp::robot
