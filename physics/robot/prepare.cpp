#include <fmt/core.h>

#include "base/notes.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "physics/robot/writers.hpp"

namespace eulerbsp {
namespace robot {
namespace {

void check_options(const RobotOptions& options) {
  if (options.density && options.mass) throw InputError("give a density or a mass, not both");
  const double amount = options.density.value_or(options.mass.value_or(1));
  if (!(amount > 0) || !std::isfinite(amount)) throw InputError("a density or a mass must be a positive number");
  if (options.format == Simulator::kSdf) throw InputError("a robot can be written as URDF or MJCF");
}

void cover(RobotBodies& all, const HullOptions& options) {
  ProgressCounter counter(options.progress, all.bodies.size());
  parallel_for_all(all.bodies.size(), [&](std::size_t i) {
    LinkBody& body = all.bodies[i];
    HullOptions own{options.count, options.max_vertices, options.max_gap};
    if (own.max_gap) *own.max_gap -= std::min(body.excess, *own.max_gap / 2);
    body.hulls = convex_hulls(body.envelope, own);
    body.hulls.gap += body.excess;
    counter.add();
  });
}

PreparedRobot prepare(Urdf& urdf, const std::filesystem::path& path, const std::filesystem::path& folder,
                      const RobotOptions& options) {
  FileFinder finder(path, options);
  for (Link& link : urdf.links) {
    for (Shape& visual : link.visuals) find_mesh(link, visual, finder);
  }
  RobotBodies bodies(urdf, finder, options);
  PreparedRobot result;
  const std::vector<LinkMass> masses = link_masses(urdf, bodies, options, result.warnings);
  cover(bodies, options.hulls);

  OutputFolder output;
  FileNames file_names;
  for (LinkBody& body : bodies.bodies) {
    const std::string& name = urdf.links[body.first_link].name;
    const std::string stem = file_names(name);
    for (const Mesh& hull : body.hulls.pieces)
      output.add_mesh(
          body.hull_files.emplace_back(fmt::format("collision/{}_hull_{:03}.obj", stem, body.hull_files.size())), hull);
    std::string units;
    merge_notes("", "", body.repairs, units, result.warnings);
    if (body.hulls.gap > options.hulls.max_gap.value_or(Box::kInfinity)) {
      result.warnings.push_back(fmt::format("link {}: the gap was missed: with {} hulls it is {:.3g}", quote(name),
                                            body.hulls.pieces.size(), body.hulls.gap));
    }
  }
  const RobotCopy copy{urdf, bodies, masses, output, result.warnings};
  const bool is_urdf = options.format == Simulator::kUrdf;
  const std::string model = (path == "-" ? "robot" : path.stem().string()) + (is_urdf ? ".urdf" : ".xml");
  std::string text = is_urdf ? urdf_text(copy, finder) : mjcf_text(copy);
  output.texts.emplace_back(model, std::move(text));

  std::set<std::filesystem::path> inputs{std::filesystem::absolute(path)};
  for (const auto& [name, source] : output.copies) inputs.insert(source);
  for (std::size_t i = 0; i < urdf.links.size(); ++i) {
    const Link& link = urdf.links[i];
    for (const auto* shapes : {&link.visuals, &link.collisions}) {
      for (const Shape& shape : *shapes) {
        if (!shape.file.empty()) inputs.insert(shape.file);
      }
    }
    PreparedLink& prepared =
        result.links.emplace_back(PreparedLink{link.name, masses[i].tensor.value_or(EulerTensor()).mass()});
    if (!bodies.of_link[i]) continue;
    const LinkBody& body = bodies.bodies[bodies.of_link[i]->body];
    prepared = {link.name, prepared.mass, body.hulls.pieces.size(), body.hulls.gap, body.tensor.mass()};
  }
  output.write(folder, inputs);
  result.model = folder / model;
  return result;
}

}  // namespace
}  // namespace robot

PreparedRobot prepare_robot(const std::filesystem::path& urdf, const std::filesystem::path& folder,
                            const RobotOptions& options) {
  robot::check_options(options);
  const std::unique_ptr<robot::Urdf> parsed = robot::read_urdf(urdf);
  return naming_file(urdf.string(), [&] { return robot::prepare(*parsed, urdf, folder, options); });
}

}  // namespace eulerbsp
