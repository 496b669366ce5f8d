#include <fmt/format.h>

#include "base/text.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/numbers/transforms.hpp"
#include "physics/robot/friction.hpp"
#include "physics/robot/mjcf_visuals.hpp"
#include "physics/robot/servos.hpp"
#include "physics/simulator_formats.hpp"

namespace eulerbsp::robot {
namespace {

std::string pose_attributes(const Affine& pose) {
  return fmt::format(R"(pos="{}" quat="{}")", spaced(pose.translation),
                     fmt::join(quaternion_of(transposed(pose.linear)), " "));
}

/// Below the robot at rest, even where a hull reaches past its solid.
double height_of_floor(const RobotCopy& copy) {
  const std::vector<Affine> poses = copy.kinematics.poses(copy.kinematics.rest());
  double lowest = Box::kInfinity;
  for (const std::size_t link : copy.bodies.solid_links) {
    const Affine pose = poses[link] * copy.bodies.origin_of(link);
    for (const NamedCollider& collider : copy.colliders[link]) {
      for (const Vec3& vertex : collider.piece->mesh.vertices) lowest = std::min(lowest, pose(vertex).z);
    }
  }
  return std::isfinite(lowest) ? lowest - 1e-4 * copy.kinematics.size() : 0;
}

/// One that already floats on a bare root needs no more freedom.
bool gets_free_joint(const RobotCopy& copy) {
  const Urdf& urdf = copy.urdf;
  return copy.options.free_base && std::ranges::none_of(urdf.joints, [&](const Joint& joint) {
           return joint.kind == Joint::Kind::kFloating && urdf.links[joint.parent].body == urdf.preorder[0];
         });
}

/// MuJoCo wants finite ends that differ.
std::string range_of(const Joint& joint) {
  constexpr double kFar = 1e9;
  const double slack = joint.lower == joint.upper ? 1e-9 * (1 + std::abs(joint.lower)) : 0;
  if (std::isinf(joint.lower) && std::isinf(joint.upper)) return {};
  return fmt::format("{} {}", std::isinf(joint.lower) ? -kFar : joint.lower - slack,
                     std::isinf(joint.upper) ? kFar : joint.upper + slack);
}

class MjcfWriter {
 public:
  MjcfWriter(const RobotCopy& copy, FileFinder& finder)
      : copy_(copy),
        urdf_(copy.urdf),
        visuals_(copy, finder),
        frictions_(copy.urdf),
        is_freed_(gets_free_joint(copy)),
        starts_at_rest_(copy.options.free_base || copy.options.actuators) {}

  std::string text() && {
    for (const std::size_t link : urdf_.preorder) add_link(link);
    close_down_to(std::nullopt);
    note_what_is_left_out();
    // Servos with damping need the implicit step.
    const std::string_view options = copy_.options.actuators ? "  <option integrator=\"implicitfast\"/>\n" : "";
    return fmt::format(
        "<mujoco model=\"{}\">\n  <compiler angle=\"radian\" autolimits=\"true\"/>\n{}"
        "  <asset>\n{}{}  </asset>\n  <worldbody>\n{}  </worldbody>\n{}{}{}{}</mujoco>\n",
        escaped(urdf_.name), options, hull_assets(), visuals_.assets(), bodies_, section("contact", exclusions()),
        section("equality", couplings()), section("actuator", actuators()), section("custom", other_limits()));
  }

 private:
  static std::string section(std::string_view name, const std::string& content) {
    return content.empty() ? "" : fmt::format("  <{0}>\n{1}  </{0}>\n", name, content);
  }
  [[nodiscard]] bool is_world(std::size_t link) const {
    return !urdf_.links[link].joint && urdf_.links[link].name == "world" && !is_freed_;
  }
  [[nodiscard]] std::string body_name(std::size_t link) const {
    return urdf_.links[link].name == "world" && !is_world(link) ? "world_link" : escaped(urdf_.links[link].name);
  }
  /// Where a joint is when the simulation starts.
  [[nodiscard]] double start_of(std::size_t joint) const {
    return starts_at_rest_ ? copy_.kinematics.position(joint, copy_.kinematics.rest()) : 0;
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

  void open_body(std::size_t index) {
    const std::optional<std::size_t> joint = urdf_.links[index].joint;
    Affine pose = is_freed_ ? translation({0, 0, -height_of_floor_}) : Affine();
    if (joint)
      pose = starts_at_rest_ ? copy_.kinematics.across(*joint, copy_.kinematics.rest()) : urdf_.joints[*joint].origin;
    line(fmt::format("<body name=\"{}\" {}>", body_name(index), pose_attributes(pose)));
    open_.push_back(index);
    if (const auto& tensor = copy_.masses[index].tensor)
      bodies_ += inertial_element(Simulator::kMjcf, *tensor, indent());
    if (joint) add_joint(*joint);
    if (!joint && is_freed_) line("<freejoint/>");
  }

  void add_link(std::size_t index) {
    const Link& link = urdf_.links[index];
    close_down_to(link.joint ? std::optional(urdf_.joints[*link.joint].parent) : std::nullopt);
    if (!is_world(index)) open_body(index);
    bool is_shown = false;
    for (const Shape& visual : link.visuals) {
      for (const std::string& geom : visuals_.geoms_of(visual)) {
        line(fmt::format(R"(<geom {} {} density="0" contype="0" conaffinity="0" group="2"/>)", geom,
                         pose_attributes(visual.origin)));
        is_shown = true;
      }
    }
    for (const auto& [piece, replaces, name] : copy_.colliders[index]) {
      const Affine& origin = copy_.bodies.origin_of(index);
      const std::optional<Primitive>& own = piece->primitive;
      line(fmt::format(
          R"(<geom {}{} {}{} density="0" group="{}"/>)", name.empty() ? "" : fmt::format("name=\"{}\" ", escaped(name)),
          own ? mjcf_primitive(own->kind, own->size)
              : fmt::format(R"(type="mesh" mesh="{}")", asset_name(urdf_, copy_.hull_files.at(piece.get()))),
          pose_attributes(own ? origin * own->pose : origin), friction_attributes(frictions_.of(link, replaces)),
          is_shown ? 3 : 0));
    }
  }

  /// Without a priority, MuJoCo would take the larger of this and the floor's.
  static std::string friction_attributes(const Friction& friction) {
    const double spinning = friction.spinning.value_or(0);
    const double rolling = friction.rolling.value_or(0);
    if (!friction.sliding && spinning == 0 && rolling == 0) return {};
    return fmt::format(R"( friction="{} {} {}" condim="{}" priority="1")", friction.sliding.value_or(1), spinning,
                       rolling, rolling > 0 ? 6 : (spinning > 0 ? 4 : 3));
  }

  void add_joint(std::size_t number) {
    using Kind = Joint::Kind;
    const Joint& joint = urdf_.joints[number];
    const XmlNode* const dynamics = joint.element->child("dynamics");
    const auto add = [&](std::string_view suffix, std::string_view type, const Vec3& axis, const std::string& more) {
      line(fmt::format(R"(<joint name="{}{}" type="{}" axis="{}" damping="{}" frictionloss="{}"{}/>)",
                       escaped(joint.name), suffix, type, spaced(axis), number_in(dynamics, "damping", 0),
                       number_in(dynamics, "friction", 0), more));
    };
    if (joint.kind == Kind::kFloating && open_.size() == 1) {
      line(fmt::format("<freejoint name=\"{}\"/>", escaped(joint.name)));
    } else if (joint.kind == Kind::kFloating || joint.kind == Kind::kSpherical) {
      // MuJoCo allows a free joint only on a child of the world.
      for (std::size_t k = 0; joint.kind == Kind::kFloating && k < 3; ++k)
        add(fmt::format("_T{}", "XYZ"[k]), "slide", kIdentity[k], "");
      add("", "ball", {0, 0, 1}, "");
    } else if (joint.kind == Kind::kPlanar) {
      const Vec3 across = cross(kIdentity[(dominant_axis(joint.axis) + 2) % 3], joint.axis);
      add("_TX", "slide", across, "");
      add("_TY", "slide", cross(joint.axis, across), "");
      add("_RZ", "hinge", joint.axis, "");
    } else if (joint.kind != Kind::kFixed) {
      std::string more = range_of(joint);
      if (!more.empty()) more = fmt::format(" range=\"{}\"", more);
      if (start_of(number) != 0) more += fmt::format(" ref=\"{}\"", start_of(number));
      if (const double effort = joint.limit("effort"); effort > 0)
        more += fmt::format(" actuatorfrcrange=\"{} {}\"", -effort, effort);
      add("", joint.kind == Kind::kPrismatic ? "slide" : "hinge", joint.axis, more);
    }
  }

  [[nodiscard]] std::string hull_assets() const {
    std::set<std::string> files;
    for (const auto& [piece, file] : copy_.hull_files) files.insert(file);
    std::string text;
    for (const std::string& file : files)
      text += fmt::format("    <mesh name=\"{}\" file=\"{}\"/>\n", asset_name(urdf_, file), file);
    return text;
  }

  [[nodiscard]] std::string exclusions() const {
    std::string text;
    for (const auto& [a, b, touch] : copy_.collisions.pairs) {
      if (touch != Touch::kSometimes && urdf_.links[a].body != urdf_.links[b].body)
        text += fmt::format("    <exclude body1=\"{}\" body2=\"{}\"/>\n", body_name(a), body_name(b));
    }
    return text;
  }

  /// MuJoCo measures both joints from where they start.
  [[nodiscard]] std::string couplings() const {
    std::string text;
    for (const Joint& joint : urdf_.joints) {
      if (!joint.mimic) continue;
      text += fmt::format(
          "    <joint joint1=\"{}\" joint2=\"{}\" polycoef=\"{} {} 0 0 0\" solref=\"0.004 1\" solimp=\"0.999 0.9999 "
          "0.001\"/>\n",
          escaped(joint.name), escaped(urdf_.joints[joint.mimic->leader].name),
          starts_at_rest_ ? 0 : joint.mimic->offset, joint.mimic->multiplier);
    }
    return text;
  }

  [[nodiscard]] std::string actuators() const {
    std::string text;
    for (const auto& [number, stiffness, damping] : copy_.options.actuators ? servos_of(copy_) : std::vector<Servo>()) {
      const Joint& joint = urdf_.joints[number];
      const auto add = [&, kp = stiffness, kv = damping](std::string_view suffix, const std::string& more) {
        text += fmt::format("    <position name=\"{0}{1}\" joint=\"{0}\" kp=\"{2:.4g}\" kv=\"{3:.4g}\"{4}/>\n",
                            escaped(joint.name), suffix, kp, kv, more);
      };
      const std::string range = range_of(joint);
      if (joint.has_one_axis()) add("", range.empty() ? "" : fmt::format(" ctrlrange=\"{}\"", range));
      for (std::size_t k = 0; k < 3 && !joint.has_one_axis(); ++k)
        add(fmt::format("_R{}", "XYZ"[k]), fmt::format(" gear=\"{}\"", spaced(kIdentity[k])));
    }
    return text;
  }

  /// MuJoCo cannot enforce these, but a controller can read them.
  [[nodiscard]] std::string other_limits() const {
    std::string text;
    for (const Joint& joint : urdf_.joints) {
      for (const std::string_view kind : {"velocity", "acceleration", "deceleration", "jerk"}) {
        if (joint.limit(kind) > 0)
          text += fmt::format("    <numeric name=\"{}/{}_limit\" data=\"{}\"/>\n", escaped(joint.name), kind,
                              joint.limit(kind));
      }
    }
    return text;
  }

  void note_what_is_left_out() const {
    constexpr std::array<std::string_view, 15> kKept{
        "link",   "joint",  "material", "inertial", "visual",   "collision", "contact", "contact_coefficients",
        "origin", "parent", "child",    "axis",     "dynamics", "limit",     "mimic"};
    std::set<std::string> names = frictions_.unread();
    const auto look_through = [&](const XmlNode& parent) {
      for (const XmlNode* child : parent.children) {
        const bool only_compiles =
            child->name == "mujoco" && child->children.size() <= (child->child("compiler") != nullptr ? 1 : 0);
        if (std::ranges::count(kKept, child->name) == 0 && !only_compiles) names.insert(child->name);
      }
    };
    look_through(urdf_.xml.nodes()[0]);
    for (const Link& link : urdf_.links) look_through(*link.element);
    for (const Joint& joint : urdf_.joints) look_through(*joint.element);
    if (!names.empty())
      copy_.warnings.push_back(
          fmt::format("the MJCF lacks what these elements say, but for friction: <{}>", fmt::join(names, ">, <")));
  }

  const RobotCopy& copy_;
  const Urdf& urdf_;
  MjcfVisuals visuals_;
  FrictionReader frictions_;
  bool is_freed_;
  bool starts_at_rest_;
  double height_of_floor_ = height_of_floor(copy_);
  std::vector<std::size_t> open_;
  std::string bodies_;
};

}  // namespace

std::string mjcf_text(const RobotCopy& copy, FileFinder& finder) { return MjcfWriter(copy, finder).text(); }

std::string mjcf_scene(const RobotCopy& copy, const std::string& model_file) {
  const double size = copy.kinematics.size();
  return fmt::format(R"(<mujoco model="{0} scene">
  <include file="{1}"/>
  <asset>
    <texture name="scene/sky" type="skybox" builtin="gradient" rgb1="0.75 0.85 0.95" rgb2="0.35 0.4 0.5" width="64" height="384"/>
    <texture name="scene/tiles" type="2d" builtin="checker" rgb1="0.62 0.62 0.6" rgb2="0.52 0.52 0.5" width="128" height="128"/>
    <material name="scene/tiles" texture="scene/tiles" texuniform="true" texrepeat="{2:.3g} {2:.3g}"/>
  </asset>
  <worldbody>
    <light directional="true" pos="0 0 {3:.3g}" dir="-0.3 0.2 -1"/>
    <geom name="scene/floor" type="plane" size="0 0 1" pos="0 0 {4}" material="scene/tiles"/>
  </worldbody>
</mujoco>
)",
                     escaped(copy.urdf.name), escaped(model_file), 4 / size, 3 * size,
                     gets_free_joint(copy) ? 0 : std::min(height_of_floor(copy), 0.0));
}

}  // namespace eulerbsp::robot
