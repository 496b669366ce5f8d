#include "physics/robot/mjcf_visuals.hpp"

#include <fmt/format.h>
#include <stb_image.h>
#include <stb_image_write.h>

#include "base/text.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/numeric.hpp"
#include "physics/simulator_formats.hpp"

namespace eulerbsp::robot {
namespace {

/// MuJoCo reads no other kind of picture.
std::string as_png(std::string_view bytes) {
  constexpr double kMostPixels = 1 << 27;
  const auto* const data = reinterpret_cast<const stbi_uc*>(bytes.data());
  const int size = static_cast<int>(std::min<std::size_t>(bytes.size(), std::numeric_limits<int>::max()));
  int width = 0;
  int height = 0;
  int channels = 0;
  if (stbi_info_from_memory(data, size, &width, &height, &channels) == 0)
    throw InputError("it is not PNG, JPEG, TGA, BMP or GIF");
  if (1.0 * width * height > kMostPixels) throw InputError("it has too many pixels");
  if (bytes.starts_with("\211PNG")) return std::string(bytes);
  const std::unique_ptr<stbi_uc, void (*)(void*)> pixels(
      stbi_load_from_memory(data, size, &width, &height, &channels, 3), stbi_image_free);
  if (!pixels) throw InputError("it is damaged");
  std::string png;
  const auto append = [](void* to, void* piece, int count) {
    static_cast<std::string*>(to)->append(static_cast<const char*>(piece), static_cast<std::size_t>(count));
  };
  stbi_write_png_to_func(append, &png, width, height, 3, pixels.get(), 0);
  return png;
}

/// Equal positions become one vertex, so that MuJoCo shades across them.
std::string obj_of_faces(const SourceFile& file, std::span<const std::uint32_t> faces, bool is_textured) {
  std::map<std::array<double, 3>, std::size_t> positions;
  std::map<TexturePoint, std::size_t> points;
  std::string head;
  std::string body;
  for (const std::uint32_t face : faces) {
    body += 'f';
    for (const std::uint32_t vertex : file.mesh.triangles[face]) {
      const Vec3& at = file.mesh.vertices[vertex];
      const auto [position, is_new] = positions.try_emplace({at.x, at.y, at.z}, positions.size() + 1);
      if (is_new) head += fmt::format("v {:.9g} {:.9g} {:.9g}\n", at.x, at.y, at.z);
      body += fmt::format(" {}", position->second);
      if (!is_textured) continue;
      const auto [point, is_new_point] = points.try_emplace(file.textures.value().points[vertex], points.size() + 1);
      if (is_new_point) head += fmt::format("vt {:.7g}\n", fmt::join(point->first, " "));
      body += fmt::format("/{}", point->second);
    }
    body += '\n';
  }
  // MuJoCo wants four vertices.
  for (std::size_t count = positions.size(); count < 4; ++count) head += head.substr(0, head.find('\n') + 1);
  return head + body;
}

/// By colour and picture. Past this many looks, which a scan may have, the other faces get none.
auto faces_by_looks(const SourceFile& file) {
  constexpr std::size_t kMostLooks = 64;
  const Textures& textures = file.textures.value();
  std::map<std::pair<Colour, std::uint32_t>, std::vector<std::uint32_t>> groups;
  for (std::uint32_t face = 0; face < file.mesh.triangles.size(); ++face) {
    // MuJoCo refuses a mesh without any area.
    if (length(area_normal(corners_of(file.mesh, file.mesh.triangles[face]))) < 1e-13) continue;
    std::pair looks{Colour{}, face < textures.picture_of_face.size() && !textures.points.empty()
                                  ? textures.picture_of_face[face]
                                  : kNoPicture};
    const PartList* const parts = file.legend.parts.get();
    if (parts != nullptr && parts->run_of(face) < parts->runs.size())
      looks.first = parts->runs[parts->run_of(face)].colour;
    if (groups.size() >= kMostLooks && !groups.contains(looks)) looks = {Colour{}, kNoPicture};
    groups[looks].push_back(face);
  }
  return groups;
}

}  // namespace

std::string asset_name(const Urdf& urdf, const std::filesystem::path& file) {
  return escaped(fmt::format("{}/{}/{}", urdf.name, file.parent_path().string(), file.stem().string()));
}

std::string mjcf_primitive(Shape::Kind kind, const Vec3& size) {
  // MuJoCo refuses a capsule without length.
  if (kind == Shape::Kind::kCapsule && size.z == 0) kind = Shape::Kind::kSphere;
  std::string sizes = fmt::format("{} {}", size.x, size.z / 2);
  if (kind == Shape::Kind::kBox) sizes = spaced(0.5 * size);
  if (kind == Shape::Kind::kSphere) sizes = fmt::format("{}", size.x);
  return fmt::format(R"(type="{}" size="{}")", kShapeNames[static_cast<std::size_t>(kind)], sizes);
}

MjcfVisuals::MjcfVisuals(const RobotCopy& copy, FileFinder& finder) : copy_(copy), finder_(finder) {
  for (const XmlNode& node : copy.urdf.xml.nodes()) {
    if (node.name == "material" && !node.children.empty()) materials_.emplace(node.find("name").value_or(""), &node);
  }
}

std::string MjcfVisuals::material_for(const std::filesystem::path& mesh, const Picture& picture) {
  const std::optional<std::filesystem::path> source =
      picture.bytes.empty() ? picture_beside(mesh, picture.name) : mesh / picture.name;
  const auto [entry, is_new] = textures_.try_emplace(source.value_or(mesh / picture.name));
  if (!is_new) return entry->second;
  try {
    if (!source) throw InputError("there is no such picture");
    std::string png = picture.bytes.empty() ? as_png(InputStream(*source).rest()) : as_png(picture.bytes);
    const std::string file = fmt::format("visual/{}.png", file_names_(source->stem().string()));
    copy_.folder.texts.emplace_back(file, std::move(png));
    copy_.folder.sources.insert(*source);
    entry->second = asset_name(copy_.urdf, file);
    assets_ += fmt::format(
        "    <texture name=\"{0}\" type=\"2d\" file=\"{1}\"/>\n    <material name=\"{0}\" texture=\"{0}\"/>\n",
        entry->second, file);
  } catch (const Error& error) {
    copy_.warnings.push_back(
        fmt::format("{}: its texture {} is left out: {}", mesh.filename().string(), quote(picture.name), error.what()));
  }
  return entry->second;
}

MjcfVisuals::Looks MjcfVisuals::looks_in_urdf(const Shape& visual) {
  const XmlNode* material = visual.element->child("material");
  if (material == nullptr) return {};
  if (const auto named = materials_.find(material->find("name").value_or(""));
      material->children.empty() && named != materials_.end())
    material = named->second;
  Looks looks;
  try {
    if (const auto rgba = numbers_in(material->child("color"), "rgba", 4))
      looks.rgba = fmt::format("{}", fmt::join(*rgba, " "));
    const XmlNode* const texture = material->child("texture");
    if (texture != nullptr && !texture->find("filename").value_or("").empty()) {
      const std::filesystem::path file = finder_.find(texture->required("filename"));
      looks.material = material_for(file, {file.filename().string()});
    }
  } catch (const InputError& error) {
    copy_.warnings.push_back(material->remark(fmt::format("is not kept whole: {}", error.what())));
  }
  return looks;
}

const std::vector<MjcfVisuals::Patch>& MjcfVisuals::patches_of(const Shape& visual) {
  const auto [entry, is_new] = patches_.try_emplace({visual.file, spaced(visual.size)});
  if (!is_new) return entry->second;
  SourceFile file;
  try {
    InputStream input(visual.file);
    file = read_textured_mesh(input, {.subtract = subtract_meshes});
  } catch (const InputError& error) {
    copy_.warnings.push_back(visual.geometry->remark(fmt::format("is not shown: {}", error.what())));
    return entry->second;
  }
  const Affine placement = mesh_placement(visual, file);
  file.mesh = transformed(std::move(file.mesh), placement);
  const Textures& textures = file.textures.value();
  for (const auto& [looks, faces] : faces_by_looks(file)) {
    const auto& [colour, picture] = looks;
    const std::string name = fmt::format("visual/{}.obj", file_names_(visual.file.stem().string()));
    Patch& patch = entry->second.emplace_back(Patch{asset_name(copy_.urdf, name), {}, !textures.points.empty()});
    copy_.folder.texts.emplace_back(name, obj_of_faces(file, faces, patch.has_texture_points));
    assets_ += fmt::format("    <mesh name=\"{}\" file=\"{}\" inertia=\"shell\"/>\n", patch.mesh, name);
    if (picture != kNoPicture) patch.looks.material = material_for(visual.file, textures.pictures[picture]);
    if (colour != Colour{} && patch.looks.material.empty())
      patch.looks.rgba = fmt::format("{:.4g} {:.4g} {:.4g} {:.4g}", colour[0] / 255.0, colour[1] / 255.0,
                                     colour[2] / 255.0, colour[3] / 255.0);
  }
  return entry->second;
}

std::vector<std::string> MjcfVisuals::geoms_of(const Shape& visual) {
  const auto dressed = [](std::string shape, const Looks& looks) {
    if (!looks.material.empty()) shape += fmt::format(" material=\"{}\"", looks.material);
    return looks.rgba.empty() ? shape : fmt::format("{} rgba=\"{}\"", shape, looks.rgba);
  };
  if (!has_volume(visual)) return {};
  const Looks given = looks_in_urdf(visual);
  if (visual.kind != Shape::Kind::kMesh) return {dressed(mjcf_primitive(visual.kind, visual.size), given)};
  std::vector<std::string> geoms;
  const std::vector<Patch>& patches = patches_of(visual);
  for (const Patch& patch : patches) {
    Looks own = given;
    if (!patch.has_texture_points) own.material.clear();
    // The URDF repaints a plain mesh, but not one that has a texture or several colours.
    const bool is_repainted = patch.looks.material.empty() && (patches.size() == 1 || patch.looks.rgba.empty()) &&
                              !(own.rgba.empty() && own.material.empty());
    geoms.push_back(dressed(fmt::format(R"(type="mesh" mesh="{}")", patch.mesh), is_repainted ? own : patch.looks));
  }
  return geoms;
}

}  // namespace eulerbsp::robot
