#include <fmt/core.h>

#include "base/text.hpp"
#include "physics/robot/writers.hpp"
#include "physics/simulator_formats.hpp"

namespace eulerbsp::robot {
namespace {

bool is_mesh_name(const std::filesystem::path& path) {
  constexpr std::array<std::string_view, 18> kMeshes{".zae", ".gz",   ".vtk", ".wrl", ".x3d",  ".stl",
                                                     ".obj", ".dae",  ".ply", ".off", ".gltf", ".glb",
                                                     ".3mf", ".step", ".stp", ".fbx", ".3ds",  ".mesh"};
  return std::ranges::count(kMeshes, lower_case(path.extension().string())) > 0;
}

/// Files keep their places relative to each other, so that a mesh still finds its textures.
void copy_visual_files(const RobotCopy& copy, FileFinder& finder, XmlEdits& edits) {
  std::vector<std::pair<const XmlNode*, std::filesystem::path>> uses;
  std::set<std::filesystem::path> files;
  const auto add_texture = [&](const XmlNode* material) {
    const XmlNode* const texture = material == nullptr ? nullptr : material->child("texture");
    if (texture == nullptr || texture->find("filename").value_or("").empty()) return;
    try {
      const std::filesystem::path file = finder.find(texture->required("filename"));
      if (!is_image_name(file)) throw InputError(quote(file.string()) + " is not named like an image");
      files.insert(uses.emplace_back(texture, file).second);
    } catch (const InputError& error) {
      copy.warnings.push_back(fmt::format("line {}: a texture was not copied: {}", texture->line, error.what()));
    }
  };
  for (const XmlNode* node : copy.urdf.xml.nodes()[0].children) add_texture(node->name == "material" ? node : nullptr);
  for (const Link& link : copy.urdf.links) {
    for (const Shape& visual : link.visuals) {
      add_texture(visual.element->child("material"));
      if (visual.file.empty()) continue;
      if (!is_mesh_name(visual.file))
        visual.geometry->fail(fmt::format("of link {} names a file that is not named like a mesh", quote(link.name)));
      uses.emplace_back(visual.geometry, visual.file);
      if (!files.insert(visual.file).second) continue;
      for (const std::filesystem::path& companion : companions_of(visual.file)) files.insert(companion);
    }
  }
  if (files.empty()) return;
  std::filesystem::path top = files.begin()->parent_path();
  for (const std::filesystem::path& file : files) {
    while (std::ranges::mismatch(top, file).in1 != top.end()) top = top.parent_path();
  }
  for (const std::filesystem::path& file : files) copy.folder.copies["visual" / file.lexically_relative(top)] = file;
  for (const auto& [node, file] : uses)
    edits.set_attribute(*node, "filename", ("visual" / file.lexically_relative(top)).string());
}

std::string origin_element(const Affine& origin) {
  // The yaw comes from the first column, and the rest from what is left once it is undone, which is safe at the poles.
  const Matrix3& r = origin.linear;
  const double yaw = std::atan2(r[1].x, r[0].x);
  const double cosine = std::cos(yaw);
  const double sine = std::sin(yaw);
  const Vec3 angles{std::atan2(sine * r[0].z - cosine * r[1].z, cosine * r[1].y - sine * r[0].y) + 0.0,
                    std::atan2(-r[2].x, cosine * r[0].x + sine * r[1].x) + 0.0, yaw + 0.0};
  return fmt::format(R"(<origin xyz="{}" rpy="{}"/>)", spaced(origin.translation), spaced(angles));
}

std::string geometry_element(const RobotCopy& copy, const Collider& piece) {
  if (!piece.primitive) return fmt::format(R"(<mesh filename="{}"/>)", copy.hull_files.at(&piece));
  const auto& [kind, size, pose] = *piece.primitive;
  if (kind == Shape::Kind::kBox) return fmt::format(R"(<box size="{}"/>)", spaced(size));
  if (kind == Shape::Kind::kSphere) return fmt::format(R"(<sphere radius="{}"/>)", size.x);
  return fmt::format(R"(<{} radius="{}" length="{}"/>)", kShapeNames[static_cast<std::size_t>(kind)], size.x, size.z);
}

std::string collision_elements(const RobotCopy& copy, std::size_t link) {
  std::string text;
  for (const auto& [piece, replaces, name] : copy.colliders[link]) {
    std::string attributes = name.empty() ? "" : fmt::format(" name=\"{}\"", in_ascii(escaped(name)));
    std::string extras;
    if (replaces != nullptr) {
      for (const auto& [key, value] : replaces->attributes)
        attributes += key == "name" ? "" : fmt::format(" {}=\"{}\"", key, in_ascii(escaped(value)));
      for (const XmlNode* child : replaces->children)
        extras += is_extra(child) ? fmt::format("  {}\n", copy.urdf.xml.text_of(*child)) : "";
      std::erase(extras, '\r');
    }
    const Affine& origin = copy.bodies.origin_of(link);
    text += fmt::format("<collision{}>\n  {}\n  <geometry>{}</geometry>\n{}</collision>\n", attributes,
                        origin_element(piece->primitive ? origin * piece->primitive->pose : origin),
                        geometry_element(copy, *piece), extras);
  }
  return text;
}

/// MuJoCo and PyBullet pass over a quaternion, so it becomes angles.
void replace_quaternion(const Urdf& urdf, const XmlNode& owner, XmlEdits& edits) {
  const XmlNode* const origin = owner.child("origin");
  if (!urdf.is_before_1_1 && origin != nullptr && origin->find("quat_xyzw"))
    edits.replace(*origin, origin_element(pose_in(urdf, origin)));
}

void edit_link(const RobotCopy& copy, std::size_t index, XmlEdits& edits) {
  const LinkMass& mass = copy.masses[index];
  std::string inertial = mass.tensor && !mass.is_as_declared ? inertial_element(Simulator::kUrdf, *mass.tensor) : "";
  std::string collisions = collision_elements(copy, index);
  const Link& link = copy.urdf.links[index];
  // To PyBullet a link without an inertial has a kilogram, so one that declares none of it goes on saying so.
  if (link.inertial && !mass.tensor)
    inertial =
        "<inertial>\n  <mass value=\"0\"/>\n  <inertia ixx=\"0\" ixy=\"0\" ixz=\"0\" iyy=\"0\" iyz=\"0\" "
        "izz=\"0\"/>\n</inertial>\n";
  for (const XmlNode* child : link.element->children) {
    if (child->name == "inertial" && !mass.is_as_declared) edits.replace(*child, std::exchange(inertial, {}));
    const bool was_read = std::ranges::count(link.collisions, child, &Shape::element) > 0;
    if (child->name == "collision" && (was_read || !copy.colliders[index].empty()))
      edits.replace(*child, std::exchange(collisions, {}));
    if (child->name == "visual" || (child->name == "inertial" && mass.is_as_declared))
      replace_quaternion(copy.urdf, *child, edits);
  }
  edits.append(*link.element, inertial + collisions);
}

/// MuJoCo must keep the folders of paths and each link as a body, and it cannot read most visual meshes.
void set_up_mujoco(const Urdf& urdf, XmlEdits& edits) {
  // Only a child of the world can float, so the links above one must be fused with the world.
  const bool must_fuse = std::ranges::any_of(urdf.joints, [&](const Joint& joint) {
    return joint.kind == Joint::Kind::kFloating && urdf.links[joint.parent].name != "world";
  });
  const std::string settings =
      fmt::format(R"(<compiler strippath="false" fusestatic="{}" discardvisual="true"/>)", must_fuse);
  const XmlNode& root = urdf.xml.nodes()[0];
  const XmlNode* const own = root.child("mujoco");
  if (own == nullptr) return edits.append(root, fmt::format("<mujoco>{}</mujoco>", settings));
  const XmlNode* const compiler = own->child("compiler");
  if (compiler == nullptr) return edits.append(*own, settings);
  edits.set_attribute(*compiler, "strippath", "false");
  if (!compiler->find("fusestatic") && !must_fuse) edits.set_attribute(*compiler, "fusestatic", "false");
  edits.set_attribute(*compiler, "discardvisual", "true");
  for (const char* folder : {"meshdir", "assetdir"}) {
    if (compiler->find(folder)) edits.set_attribute(*compiler, folder, ".");
  }
}

}  // namespace

std::string urdf_text(const RobotCopy& copy, FileFinder& finder) {
  XmlEdits edits(copy.urdf.xml);
  copy_visual_files(copy, finder, edits);
  for (std::size_t i = 0; i < copy.urdf.links.size(); ++i) edit_link(copy, i, edits);
  for (const Joint& joint : copy.urdf.joints) replace_quaternion(copy.urdf, *joint.element, edits);
  set_up_mujoco(copy.urdf, edits);
  return std::move(edits).result();
}

}  // namespace eulerbsp::robot
