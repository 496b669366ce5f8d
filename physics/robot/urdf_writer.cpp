#include <fmt/core.h>

#include "base/text.hpp"
#include "physics/robot/writers.hpp"
#include "physics/simulator_formats.hpp"

namespace eulerbsp::robot {
namespace {

bool is_mesh_name(const std::filesystem::path& path) {
  constexpr std::array<std::string_view, 13> kMeshes{".stl", ".obj",  ".dae", ".ply", ".off", ".gltf", ".glb",
                                                     ".3mf", ".step", ".stp", ".fbx", ".3ds", ".mesh"};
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
      if (visual.kind != Shape::Kind::kMesh) continue;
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

std::string collision_elements(const LinkBody& body, const Affine& origin) {
  // The yaw comes from the first column, and the rest from what is left once it is undone, which is safe at the poles.
  const Matrix3& r = origin.linear;
  const double yaw = std::atan2(r[1].x, r[0].x);
  const double cosine = std::cos(yaw);
  const double sine = std::sin(yaw);
  const Vec3 angles{std::atan2(sine * r[0].z - cosine * r[1].z, cosine * r[1].y - sine * r[0].y) + 0.0,
                    std::atan2(-r[2].x, cosine * r[0].x + sine * r[1].x) + 0.0, yaw + 0.0};
  std::string text;
  for (const std::string& file : body.hull_files) {
    text += fmt::format(
        "<collision>\n  <origin xyz=\"{}\" rpy=\"{}\"/>\n  <geometry><mesh "
        "filename=\"{}\"/></geometry>\n</collision>\n",
        spaced(origin.translation), spaced(angles), file);
  }
  return text;
}

void edit_link(const RobotCopy& copy, std::size_t index, XmlEdits& edits) {
  const LinkMass& mass = copy.masses[index];
  const std::optional<PlacedBody>& placed = copy.bodies.of_link[index];
  std::string inertial = mass.tensor && !mass.is_as_declared ? inertial_element(Simulator::kUrdf, *mass.tensor) : "";
  std::string collisions = placed ? collision_elements(copy.bodies.bodies[placed->body], placed->origin) : "";
  const Link& link = copy.urdf.links[index];
  // To PyBullet a link without an inertial has a kilogram, so one that declares none of it goes on saying so.
  if (link.inertial && !mass.tensor)
    inertial =
        "<inertial>\n  <mass value=\"0\"/>\n  <inertia ixx=\"0\" ixy=\"0\" ixz=\"0\" iyy=\"0\" iyz=\"0\" "
        "izz=\"0\"/>\n</inertial>\n";
  for (const XmlNode* child : link.element->children) {
    if (child->name == "inertial" && !mass.is_as_declared) edits.replace(*child, std::exchange(inertial, {}));
    if (child->name == "collision") edits.replace(*child, std::exchange(collisions, {}));
  }
  edits.append(*link.element, inertial + collisions);
}

/// MuJoCo must keep the folders of paths and each link as a body, and it cannot read most visual meshes.
void set_up_mujoco(const XmlNode& root, XmlEdits& edits) {
  constexpr const char* kCompiler = R"(<compiler strippath="false" fusestatic="false" discardvisual="true"/>)";
  const XmlNode* const own = root.child("mujoco");
  if (own == nullptr) return edits.append(root, fmt::format("<mujoco>{}</mujoco>", kCompiler));
  const XmlNode* const compiler = own->child("compiler");
  if (compiler == nullptr) return edits.append(*own, kCompiler);
  edits.set_attribute(*compiler, "strippath", "false");
  if (!compiler->find("fusestatic")) edits.set_attribute(*compiler, "fusestatic", "false");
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
  set_up_mujoco(copy.urdf.xml.nodes()[0], edits);
  return std::move(edits).result();
}

}  // namespace eulerbsp::robot
