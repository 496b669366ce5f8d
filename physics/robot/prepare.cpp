#include <fmt/core.h>

#include "base/notes.hpp"
#include "base/text.hpp"
#include "geometry/numbers/transforms.hpp"
#include "physics/hulls/decompose.hpp"
#include "physics/robot/clearing.hpp"
#include "physics/robot/urdf_file.hpp"
#include "physics/robot/writers.hpp"

namespace eulerbsp {
namespace robot {
namespace {

void check_options(const RobotOptions& options) {
  if (options.density && options.mass) throw InputError("give a density or a mass, not both");
  const double amount = options.density.value_or(options.mass.value_or(1));
  if (!(amount > 0) || !std::isfinite(amount)) throw InputError("a density or a mass must be a positive number");
  if (options.format == Simulator::kSdf) throw InputError("a robot can be written as URDF or MJCF");
  if (options.format != Simulator::kMjcf && (options.free_base || options.actuators))
    throw InputError("only MJCF can have a free base or actuators; set the option `format` to mjcf");
  check_limits(options.hulls);
  if (options.samples == 0) throw InputError("the number of samples must be positive");
}

/// A visual that is missing costs only its looks, since no solid has needed it.
void find_visuals(Urdf& urdf, FileFinder& finder) {
  for (Link& link : urdf.links) {
    for (Shape& visual : link.visuals) {
      try {
        find_mesh(link, visual, finder);
      } catch (const InputError& error) {
        visual.is_absent = true;
        urdf.warnings.push_back({{}, fmt::format("a visual is left out: {}", error.what())});
      }
    }
  }
}

/// ROS reads a capsule only from version 1.1 on. A cylinder between two spheres is the same solid.
void spell_out_capsules(const Urdf& urdf, std::vector<Cover>& covers) {
  if (!urdf.is_before_1_1 || std::ranges::count(urdf.xml.nodes(), "capsule", &XmlNode::name) > 0) return;
  for (Cover& cover : covers) {
    for (auto& piece : std::exchange(cover.pieces, {})) {
      if (!piece->primitive || piece->primitive->kind != Shape::Kind::kCapsule) {
        cover.pieces.push_back(std::move(piece));
        continue;
      }
      const auto& [kind, size, pose] = *piece->primitive;
      cover.pieces.push_back(std::make_shared<const Collider>(Primitive{Shape::Kind::kCylinder, size, pose}));
      for (const double end : {-0.5, 0.5})
        cover.pieces.push_back(std::make_shared<const Collider>(
            Primitive{Shape::Kind::kSphere, size.x * Vec3{1, 1, 1}, translation(pose({0, 0, end * size.z}))}));
    }
  }
}

std::map<const Collider*, std::string> add_hulls(const Urdf& urdf, const std::vector<Cover>& covers,
                                                 OutputFolder& output) {
  std::map<const Collider*, std::string> files;
  FileNames file_names;
  for (std::size_t link = 0; link < covers.size(); ++link) {
    std::string stem;
    std::size_t count = 0;
    for (const auto& piece : covers[link].pieces) {
      if (piece->primitive || files.contains(piece.get())) continue;
      if (stem.empty()) stem = file_names(urdf.links[link].name);
      output.add_mesh(files[piece.get()] = fmt::format("collision/{}_hull_{:03}.obj", stem, count++), piece->mesh);
    }
  }
  return files;
}

std::string model_name(const std::filesystem::path& path, bool is_urdf) {
  std::filesystem::path stem = path == "-" ? "robot" : path.stem();
  if (path.extension() == ".xacro" && stem.extension() == ".urdf") stem = stem.stem();
  return stem.string() + (is_urdf ? ".urdf" : ".xml");
}

PreparedRobot prepare(Urdf& urdf, const std::filesystem::path& path, const std::filesystem::path& folder,
                      const RobotOptions& options) {
  FileFinder finder(path, urdf, options);
  const RobotBodies bodies(urdf, finder, options);
  find_visuals(urdf, finder);
  const bool is_urdf = options.format == Simulator::kUrdf;
  PreparedRobot result{folder / model_name(path, is_urdf), {}, {}};
  std::vector<std::string>& warnings = result.warnings;
  for (const UrdfWarning& warning : urdf.warnings) warnings.push_back(warning.text);
  const std::vector<LinkMass> masses = link_masses(urdf, bodies, options, warnings);
  const Kinematics kinematics(urdf, bodies);
  std::vector<Cover> covers = cover_links(bodies, kinematics.size(), options);
  for (const LinkBody& body : bodies.bodies) {
    std::string units;
    merge_notes("", "", body.repairs, units, warnings);
    const Cover& cover = covers[body.first_link];
    if (cover.gap > options.hulls.max_gap.value_or(Box::kInfinity)) {
      warnings.push_back(fmt::format("link {}: the gap was missed: with {} hulls it is {:.3g}",
                                     quote(urdf.links[body.first_link].name), cover.pieces.size(), cover.gap));
    }
  }
  const SelfCollisions collisions(urdf, bodies, kinematics, options.samples);
  if (bodies.solid_links.size() > kMostComparedLinks)
    warnings.push_back(
        fmt::format("it has over {} links with geometry, so only adjacent ones were compared", kMostComparedLinks));
  std::ranges::move(clear_motions(urdf, bodies, kinematics, collisions, !is_urdf, covers),
                    std::back_inserter(warnings));
  if (is_urdf) spell_out_capsules(urdf, covers);

  OutputFolder output;
  const auto hull_files = add_hulls(urdf, covers, output);
  const auto colliders = name_colliders(urdf, bodies, covers, warnings);
  const RobotCopy copy{urdf, options, bodies, kinematics, collisions, masses, colliders, hull_files, output, warnings};
  std::string text = is_urdf ? urdf_text(copy, finder) : mjcf_text(copy, finder);
  output.texts.emplace_back(result.srdf().filename(), srdf_text(urdf, collisions));
  if (!is_urdf)
    output.texts.emplace_back(result.scene().filename(), mjcf_scene(copy, result.model.filename().string()));
  output.texts.emplace_back(result.model.filename(), std::move(text));

  output.sources.insert(std::filesystem::absolute(path));
  for (std::size_t i = 0; i < urdf.links.size(); ++i) {
    const Link& link = urdf.links[i];
    for (const auto* shapes : {&link.visuals, &link.collisions}) {
      for (const Shape& shape : *shapes) {
        if (!shape.file.empty()) output.sources.insert(shape.file);
      }
    }
    result.links.push_back({link.name, masses[i].tensor.value_or(EulerTensor()).mass(), covers[i].pieces.size(),
                            covers[i].gap, bodies.of_link[i] ? bodies.body_of(i).tensor.mass() : 0});
  }
  output.write(folder);
  return result;
}

}  // namespace
}  // namespace robot

std::filesystem::path PreparedRobot::srdf() const { return std::filesystem::path(model).replace_extension(".srdf"); }

std::filesystem::path PreparedRobot::scene() const {
  if (model.extension() != ".xml") return {};
  return model.parent_path() / (lower_case(model.stem().string()) == "scene" ? "scene-2.xml" : "scene.xml");
}

PreparedRobot prepare_robot(const std::filesystem::path& urdf, const std::filesystem::path& folder,
                            const RobotOptions& options) {
  robot::check_options(options);
  const std::unique_ptr<robot::Urdf> parsed = robot::read_urdf(urdf, options);
  return naming_file(urdf.string(), [&] { return robot::prepare(*parsed, urdf, folder, options); });
}

}  // namespace eulerbsp
