#include <fmt/format.h>

#include "base/notes.hpp"
#include "base/text.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"
#include "geometry/numbers/numeric.hpp"
#include "physics/robot/writers.hpp"
#include "physics/simulator_formats.hpp"

namespace eulerbsp::robot {
namespace {

std::string pose_attributes(const Affine& pose) {
  return fmt::format(R"(pos="{}" quat="{}")", spaced(pose.translation),
                     fmt::join(quaternion_of(transposed(pose.linear)), " "));
}

class MjcfWriter {
 public:
  explicit MjcfWriter(const RobotCopy& copy) : copy_(copy), urdf_(copy.urdf) {
    for (const XmlNode& node : urdf_.xml.nodes()) {
      if (node.name == "material" && node.child("color") != nullptr)
        colours_.emplace(node.find("name").value_or(""), node.child("color"));
    }
  }

  std::string text() && {
    for (const LinkBody& body : copy_.bodies.bodies) {
      for (const std::string& file : body.hull_files)
        assets_ += fmt::format("    <mesh name=\"{}\" file=\"{}\"/>\n", asset_name(file), file);
    }
    for (const std::size_t link : urdf_.preorder) add_link(link);
    close_down_to(std::nullopt);
    return fmt::format(
        "<mujoco model=\"{}\">\n  <compiler angle=\"radian\" autolimits=\"true\" inertiafromgeom=\"false\"/>\n"
        "  <asset>\n{}  </asset>\n  <worldbody>\n{}  </worldbody>\n{}{}</mujoco>\n",
        escaped(urdf_.name), assets_, bodies_, section("contact", exclusions()), section("equality", couplings()));
  }

 private:
  static std::string section(std::string_view name, const std::string& content) {
    return content.empty() ? "" : fmt::format("  <{0}>\n{1}  </{0}>\n", name, content);
  }
  [[nodiscard]] std::string asset_name(const std::filesystem::path& file) const {
    return escaped(fmt::format("{}/{}/{}", urdf_.name, file.parent_path().string(), file.stem().string()));
  }
  [[nodiscard]] bool is_world(std::size_t link) const {
    return !urdf_.links[link].joint && urdf_.links[link].name == "world";
  }
  [[nodiscard]] std::string body_name(std::size_t link) const {
    return urdf_.links[link].name == "world" && !is_world(link) ? "world_link" : escaped(urdf_.links[link].name);
  }
  /// Long chains stop indenting, so that the text grows with the robot.
  [[nodiscard]] std::size_t indent() const { return 4 + 2 * std::min<std::size_t>(open_.size(), 24); }
  void line(const std::string& text) { bodies_.append(indent(), ' ').append(text).push_back('\n'); }

  void close_down_to(std::optional<std::size_t> parent) {
    while (!open_.empty() && open_.back() != parent) {
      open_.pop_back();
      line("</body>");
    }
  }

  void add_link(std::size_t index) {
    const Link& link = urdf_.links[index];
    const Joint* const joint = link.joint ? &urdf_.joints[*link.joint] : nullptr;
    close_down_to(joint == nullptr ? std::nullopt : std::optional(joint->parent));
    if (!is_world(index)) {
      line(fmt::format("<body name=\"{}\" {}>", body_name(index),
                       pose_attributes(joint == nullptr ? Affine() : joint->origin)));
      open_.push_back(index);
      if (const auto& tensor = copy_.masses[index].tensor)
        bodies_ += inertial_element(Simulator::kMjcf, *tensor, indent());
      if (joint != nullptr) add_joint(*joint);
    }
    for (const Shape& visual : link.visuals) add_visual(link, visual);
    const std::optional<PlacedBody>& placed = copy_.bodies.of_link[index];
    if (!placed) return;
    for (const std::string& file : copy_.bodies.bodies[placed->body].hull_files) {
      line(fmt::format(R"(<geom type="mesh" mesh="{}" {} group="{}"/>)", asset_name(file),
                       pose_attributes(placed->origin), link.visuals.empty() ? 0 : 3));
    }
  }

  void add_joint(const Joint& joint) {
    using Kind = Joint::Kind;
    const XmlNode* const limit = joint.element->child("limit");
    const XmlNode* const dynamics = joint.element->child("dynamics");
    const auto add = [&](std::string_view suffix, std::string_view type, const Vec3& axis, const std::string& more) {
      line(fmt::format(R"(<joint name="{}{}" type="{}" axis="{}" damping="{}" frictionloss="{}"{}/>)",
                       escaped(joint.name), suffix, type, spaced(axis), number_in(dynamics, "damping", 0),
                       number_in(dynamics, "friction", 0), more));
    };
    if (joint.kind == Kind::kFloating && open_.size() == 1) {
      line(fmt::format("<freejoint name=\"{}\"/>", escaped(joint.name)));
    } else if (joint.kind == Kind::kFloating) {
      // MuJoCo allows a free joint only on a child of the world.
      for (std::size_t k = 0; k < 3; ++k) add(fmt::format("_T{}", "XYZ"[k]), "slide", kIdentity[k], "");
      add("", "ball", {0, 0, 1}, "");
    } else if (joint.kind == Kind::kPlanar) {
      const Vec3 across = cross(kIdentity[(dominant_axis(joint.axis) + 2) % 3], joint.axis);
      add("_TX", "slide", across, "");
      add("_TY", "slide", cross(joint.axis, across), "");
      add("_RZ", "hinge", joint.axis, "");
    } else if (joint.kind != Kind::kFixed) {
      std::string more;
      const double lower = number_in(limit, "lower", 0);
      const double upper = number_in(limit, "upper", 0);
      if (joint.kind != Kind::kContinuous && lower < upper) more = fmt::format(" range=\"{} {}\"", lower, upper);
      if (const double effort = number_in(limit, "effort", 0); effort > 0)
        more += fmt::format(" actuatorfrcrange=\"{} {}\"", -effort, effort);
      add("", joint.kind == Kind::kPrismatic ? "slide" : "hinge", joint.axis, more);
    }
  }

  void add_visual(const Link& link, const Shape& visual) {
    const Vec3& size = visual.size;
    if (size.x * size.y * size.z == 0) return;
    std::string shape = fmt::format(R"(type="{}" size="{} {}")", visual.geometry->name, size.x, size.z / 2);
    if (visual.kind == Shape::Kind::kBox) shape = fmt::format(R"(type="box" size="{}")", spaced(0.5 * size));
    if (visual.kind == Shape::Kind::kMesh) shape = fmt::format(R"(type="mesh" mesh="{}")", visual_mesh(link, visual));
    if (const XmlNode* const material = visual.element->child("material")) {
      const auto named = colours_.find(material->find("name").value_or(""));
      const XmlNode* const colour =
          material->child("color") != nullptr || named == colours_.end() ? material->child("color") : named->second;
      if (const auto rgba = numbers_in(colour, "rgba", 4)) shape += fmt::format(" rgba=\"{}\"", fmt::join(*rgba, " "));
    }
    line(fmt::format(R"(<geom {} {} contype="0" conaffinity="0" group="2"/>)", shape, pose_attributes(visual.origin)));
  }

  /// As OBJ, which MuJoCo reads at any size.
  std::string visual_mesh(const Link& link, const Shape& visual) {
    const auto [entry, is_new] = meshes_.try_emplace({visual.file, spaced(visual.size)});
    if (!is_new) return entry->second;
    const std::string file = fmt::format("visual/{}.obj", file_names_(visual.file.stem().string()));
    const Vec3& scale = visual.size;
    Mesh mesh = naming_file("link " + quote(link.name), [&] {
      return transformed(read_mesh(visual.file, {.subtract = subtract_meshes}).mesh,
                         {{scale.x * kIdentity[0], scale.y * kIdentity[1], scale.z * kIdentity[2]}, {}});
    });
    weld(mesh);
    // MuJoCo wants four vertices.
    mesh.vertices.resize(std::max<std::size_t>(mesh.vertices.size(), 4), mesh.vertices.at(0));
    copy_.folder.add_mesh(file, std::move(mesh));
    assets_ += fmt::format("    <mesh name=\"{}\" file=\"{}\" inertia=\"shell\"/>\n", asset_name(file), file);
    return entry->second = asset_name(file);
  }

  /// MuJoCo lets a body pass through its parent, but not if that is fixed to the world.
  [[nodiscard]] std::string exclusions() const {
    std::vector<std::size_t> grounded;
    for (std::size_t i = 0; i < urdf_.links.size(); ++i) {
      if (urdf_.links[i].body == urdf_.preorder[0] && copy_.bodies.of_link[i] && !is_world(i)) grounded.push_back(i);
    }
    std::string text;
    for (std::size_t i = 0; i < urdf_.links.size(); ++i) {
      if (urdf_.links[i].body == urdf_.preorder[0] || !copy_.bodies.of_link[i] ||
          !urdf_.are_adjacent(i, urdf_.preorder[0]))
        continue;
      for (const std::size_t fixed : grounded)
        text += fmt::format("    <exclude body1=\"{}\" body2=\"{}\"/>\n", body_name(fixed), body_name(i));
    }
    return text;
  }

  [[nodiscard]] std::string couplings() const {
    const auto has_one_axis = [](const Joint& joint) {
      return joint.kind == Joint::Kind::kRevolute || joint.kind == Joint::Kind::kContinuous ||
             joint.kind == Joint::Kind::kPrismatic;
    };
    std::string text;
    for (const Joint& joint : urdf_.joints) {
      const XmlNode* const mimic = joint.element->child("mimic");
      if (mimic == nullptr || !has_one_axis(joint)) continue;
      const auto leader = std::ranges::find(urdf_.joints, mimic->required("joint"), &Joint::name);
      if (leader == urdf_.joints.end() || !has_one_axis(*leader) || leader->name == joint.name) {
        copy_.warnings.push_back(fmt::format("line {}: joint {} mimics no joint that it can follow, so it is left free",
                                             mimic->line, quote(joint.name)));
        continue;
      }
      text += fmt::format("    <joint joint1=\"{}\" joint2=\"{}\" polycoef=\"{} {} 0 0 0\"/>\n", escaped(joint.name),
                          escaped(leader->name), number_in(mimic, "offset", 0), number_in(mimic, "multiplier", 1));
    }
    return text;
  }

  const RobotCopy& copy_;
  const Urdf& urdf_;
  std::map<std::string_view, const XmlNode*> colours_;
  std::map<std::pair<std::filesystem::path, std::string>, std::string> meshes_;
  FileNames file_names_;
  std::vector<std::size_t> open_;
  std::string assets_;
  std::string bodies_;
};

}  // namespace

std::string mjcf_text(const RobotCopy& copy) { return MjcfWriter(copy).text(); }

}  // namespace eulerbsp::robot
