#include "eulerbsp/hulls.hpp"

#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/mass_options.hpp"

namespace eulerbsp::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kHullFormats = "obj|urdf|mjcf";

int run_hulls(const Arguments& arguments, Console& console) {
  arguments.exclude("density", "mass");
  const fs::path folder = arguments.required("output");
  const fs::path input = arguments.operands()[0];
  const std::size_t format = choose(arguments.text("format").value_or("obj"), kHullFormats, "--format");
  const Affine scaling = mass_options(arguments).placement;
  const double scale = scaling.linear[0].x;
  HullOptions options = hull_options(arguments, console);
  if (options.max_gap) *options.max_gap /= scale;
  const std::optional<double> mass = arguments.positive("mass");
  const double density = arguments.positive("density").value_or(1);

  const Solid solid = load_model(arguments, console);
  const Hulls hulls = convex_hulls(solid, options);
  console.warn(hulls.warnings);
  std::uint64_t most_vertices = 0;
  for (const Mesh& hull : hulls.pieces) most_vertices = std::max<std::uint64_t>(most_vertices, hull.vertices.size());
  HullFileOptions files{.placement = scaling, .name = input == "-" ? "part" : input.stem().string(), .keep = input};
  if (arguments.has("name")) files.name = arguments.required("name");
  if (format != 0) {
    check_metres(solid.units(), arguments, console);
    const EulerTensor tensor = solid.euler_tensor().transformed(scaling, Keep::kDensity);
    files.simulator = static_cast<Simulator>(format - 1);
    files.tensor = (mass ? *mass / tensor.mass() : density) * tensor;
  }
  const auto [names, model, warnings] = save_hulls(hulls, folder, files);
  console.warn(warnings);

  const double cube = determinant(scaling.linear);
  const double ratio = hulls.hull_volume / hulls.solid_volume;
  console.summary(
      {{"hulls", std::uint64_t{names.size()}},
       {"gap", scale * hulls.gap},
       {"max_vertices", most_vertices},
       {"hull_volume", cube * hulls.hull_volume},
       {"solid_volume", cube * hulls.solid_volume},
       {"volume_ratio", ratio},
       {"files", names},
       {"model", or_null(model)},
       {"units", or_null(solid.units())}},
      fmt::format("{}: {} hulls of up to {} vertices{}; gap at most {:.4g}; hull volume / solid volume = {:.4f}\n",
                  folder.string(), names.size(), most_vertices, model.empty() ? "" : ", and " + model,
                  rounded_up(scale * hulls.gap), ratio));
  return 0;
}

}  // namespace

Command hulls_command() {
  return {
      "hulls",
      "MODEL [--max-gap D] [--count N] -o FOLDER",
      "Cover a solid with a few convex hulls, for a simulator. They are written as hull_000.obj and so on, and "
      "always enclose it. It reports the gap: a proven bound on the distance from any point of a hull to the solid.",
      "eulerbsp hulls mug.step --max-gap 0.001 --scale 0.001 --density 2400 --format mjcf -o mug",
      1,
      1,
      Options{
          {"output", "FOLDER", "Where the files go."},
          {"name", "NAME", "The name of the body and its meshes in the URDF or MJCF. The default is the input's name."},
          {"format", kHullFormats, "Also write model.urdf or model.xml, with the solid's exact inertia."},
          {"density", "D", "The density for the URDF or MJCF, after scaling. The default is 1."},
          {"mass", "M", "The mass for the URDF or MJCF, in place of a density."},
          scale_option()} +
          hull_options() + mesh_options(),
      run_hulls};
}

}  // namespace eulerbsp::cli
