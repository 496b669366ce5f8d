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
  HullOptions options;
  options.count = arguments.count("count", 1, 1024).value_or(options.count);
  options.max_vertices = arguments.count("max-vertices", 4);
  const Affine scaling = mass_options(arguments).placement;
  const std::optional<double> mass = arguments.positive("mass");
  const double density = arguments.positive("density").value_or(1);

  const Solid solid = load_model(arguments, console);
  const Hulls hulls = convex_hulls(solid, options);
  std::uint64_t most_vertices = 0;
  for (const Mesh& hull : hulls.pieces) most_vertices = std::max<std::uint64_t>(most_vertices, hull.vertices.size());
  HullFileOptions files{.placement = scaling, .name = input == "-" ? "part" : input.stem().string(), .keep = input};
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
       {"max_vertices", most_vertices},
       {"hull_volume", cube * hulls.hull_volume},
       {"solid_volume", cube * hulls.solid_volume},
       {"volume_ratio", ratio},
       {"files", names},
       {"model", or_null(model)},
       {"units", or_null(solid.units())}},
      fmt::format("{}: {} hulls of up to {} vertices{}; hull volume / solid volume = {:.4f}\n", folder.string(),
                  names.size(), most_vertices, model.empty() ? "" : ", and " + model, ratio));
  return 0;
}

}  // namespace

Command hulls_command() {
  return {"hulls",
          "MODEL --count N -o FOLDER",
          "Cover a solid with a few convex hulls, for a simulator. They are written as hull_000.obj and so on, and "
          "always enclose it.",
          "eulerbsp hulls mug.step --count 24 --max-vertices 64 --scale 0.001 --density 2400 --format mjcf -o mug",
          1,
          1,
          Options{{"output", "FOLDER", "Where the files go."},
                  {"count", "N", "At most this many hulls. The default is 32."},
                  {"max-vertices", "V", "At most this many vertices in each. The default is no limit."},
                  {"format", kHullFormats, "Also write model.urdf or model.xml, with the solid's exact inertia."},
                  {"density", "D", "For the model file, after scaling. The default is 1."},
                  {"mass", "M", "For the model file, in place of a density."},
                  scale_option()} +
              mesh_options(),
          run_hulls};
}

}  // namespace eulerbsp::cli
