#include "physics/robot/urdf.hpp"

#include <fmt/core.h>

#include <set>

#include "base/text.hpp"
#include "geometry/numbers/transforms.hpp"
#include "inertia/moments.hpp"
#include "mesh/formats/xml.hpp"

namespace eulerbsp::robot {
namespace {

constexpr double kLargestNumber = 1e30;

Vec3 vector_in(const XmlNode* node, std::string_view attribute, const Vec3& otherwise) {
  const auto values = numbers_in(node, attribute, 3);
  return values ? Vec3{(*values)[0], (*values)[1], (*values)[2]} : otherwise;
}

Affine origin_of(const XmlNode& node) {
  const XmlNode* const origin = node.child("origin");
  return Affine::pose(vector_in(origin, "xyz", {}), (180 / std::numbers::pi) * vector_in(origin, "rpy", {}));
}

Inertial inertial_of(const XmlNode& node) {
  const XmlNode* const tensor = node.child("inertia");
  const auto entry = [&](const char* name) { return number_in(tensor, name, 0); };
  const Matrix3 own{{{entry("ixx"), entry("ixy"), entry("ixz")},
                     {entry("ixy"), entry("iyy"), entry("iyz")},
                     {entry("ixz"), entry("iyz"), entry("izz")}}};
  const Affine origin = origin_of(node);
  return {number_in(node.child("mass"), "value", 0), origin.translation,
          origin.linear * own * transposed(origin.linear)};
}

std::optional<Shape> shape_of(const XmlNode& node) {
  const XmlNode* const holder = node.child("geometry");
  if (holder == nullptr || holder->children.empty()) return std::nullopt;
  const XmlNode& geometry = *holder->children[0];
  constexpr std::array<std::string_view, 5> kKinds{"mesh", "box", "cylinder", "sphere", "capsule"};
  const auto* const kind = std::ranges::find(kKinds, geometry.name);
  if (kind == kKinds.end())
    geometry.fail("is no geometry that URDF has: those are mesh, box, cylinder, sphere and capsule");
  Shape shape{static_cast<Shape::Kind>(kind - kKinds.begin()), {}, origin_of(node), &node, &geometry};
  const auto size = [&](const char* attribute) {
    static_cast<void>(geometry.required(attribute));
    return attribute;
  };
  if (shape.kind == Shape::Kind::kMesh) {
    size("filename");
    shape.size = vector_in(&geometry, "scale", {1, 1, 1});
    return shape;
  }
  if (shape.kind == Shape::Kind::kBox) {
    shape.size = vector_in(&geometry, size("size"), {});
  } else {
    const double radius = number_in(&geometry, size("radius"), 0);
    shape.size = {radius, radius,
                  shape.kind == Shape::Kind::kSphere ? radius : number_in(&geometry, size("length"), 0)};
  }
  if (std::min({shape.size.x, shape.size.y, shape.size.z}) < 0) geometry.fail("has a negative size");
  return shape;
}

Link link_of(const XmlNode& node) {
  Link link{node.required("name"), &node};
  for (const XmlNode* child : node.children) {
    if (child->name == "inertial" && !link.inertial) link.inertial = inertial_of(*child);
    if (child->name != "visual" && child->name != "collision") continue;
    if (const std::optional<Shape> shape = shape_of(*child))
      (child->name == "visual" ? link.visuals : link.collisions).push_back(*shape);
  }
  return link;
}

Joint joint_of(const XmlNode& node, const std::map<std::string, std::size_t>& links) {
  constexpr std::array<std::string_view, 6> kKinds{"fixed",     "revolute", "continuous",
                                                   "prismatic", "floating", "planar"};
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
      origin_of(node),       {1, 0, 0}};
  if (joint.kind == Joint::Kind::kFixed || joint.kind == Joint::Kind::kFloating) return joint;
  joint.axis = flush_tiny(vector_in(node.child("axis"), "xyz", joint.axis));
  if (joint.axis == Vec3{}) node.fail("has an axis of zero length");
  return joint;
}

void refuse_xacro(const XmlTree& xml) {
  for (const XmlNode& node : xml.nodes()) {
    const auto is_expression = [&](const auto& attribute) {
      const bool is_read = node.name == "mesh" || node.name == "origin" || node.name == "link" || node.name == "mass" ||
                           node.name == "box" || node.name == "cylinder" || node.name == "sphere" ||
                           node.name == "inertia";
      return is_read &&
             (attribute.second.find("${") != std::string::npos || attribute.second.find("$(") != std::string::npos);
    };
    if (node.name.starts_with("xacro:") || std::ranges::any_of(node.attributes, is_expression))
      node.fail("is xacro, not URDF; expand the file first, with: xacro FILE > robot.urdf");
  }
}

}  // namespace

std::optional<std::vector<double>> numbers_in(const XmlNode* node, std::string_view attribute, std::size_t count) {
  std::optional<std::string_view> list = node == nullptr ? std::nullopt : node->find(attribute);
  if (!list) return std::nullopt;
  std::vector<double> values;
  try {
    for (std::string_view word; !(word = take_word(*list)).empty();) values.push_back(xml_number(word));
  } catch (const InputError& error) {
    node->fail(fmt::format("has a bad '{}': {}", attribute, error.what()));
  }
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
  refuse_xacro(xml);
  if (root.name != "robot") root.fail("is its root, and that of a URDF is <robot>");
  name = root.find("name").value_or("robot");
  std::map<std::string, std::size_t> numbers;
  for (const XmlNode* node : root.children) {
    if (node->name != "link") continue;
    const Link& link = links.emplace_back(link_of(*node));
    if (!numbers.emplace(link.name, numbers.size()).second)
      node->fail(fmt::format("{} is defined twice", quote(link.name)));
    const Inertial declared = link.inertial.value_or(Inertial());
    if (std::max({std::abs(declared.mass), max_norm(declared.centre), max_norm(declared.inertia[0]),
                  max_norm(declared.inertia[1]), max_norm(declared.inertia[2])}) > kLargestNumber)
      node->fail("has an inertial beyond 1e30, which is the limit");
  }
  if (links.empty()) root.fail("has no links");
  std::vector<std::vector<std::size_t>> children(links.size());
  std::set<std::string> joint_names;
  for (const XmlNode* node : root.children) {
    if (node->name != "joint") continue;
    const Joint& joint = joints.emplace_back(joint_of(*node, numbers));
    if (!joint_names.insert(joint.name).second) node->fail(fmt::format("{} is defined twice", quote(joint.name)));
    if (std::exchange(links[joint.child].joint, joints.size() - 1))
      node->fail(fmt::format("gives the link {} a second parent", quote(links[joint.child].name)));
    children[joint.parent].push_back(joint.child);
  }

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
