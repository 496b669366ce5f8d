#include "eulerbsp/hulls.hpp"

#include <fmt/core.h>

#include <list>

#include "apps/commands/commands.hpp"
#include "apps/commands/mass_options.hpp"
#include "apps/commands/simulator_formats.hpp"
#include "mesh/io/output_file.hpp"
#include "mesh/mesh_parts.hpp"
#include "pipeline/export.hpp"

namespace eulerbsp::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kHullFormats = "obj|urdf|mjcf";

std::string hull_name(std::size_t index) { return fmt::format("hull_{:03}.obj", index); }

/// All are written before any takes its name, so a full disk leaves the folder as it was.
void write_files(const fs::path& folder, const std::vector<std::pair<std::string, std::string>>& files) {
  make_folder(folder);
  std::list<OutputFile> outputs;
  for (const auto& [name, content] : files) {
    outputs.emplace_back(folder / name).write(content);
    outputs.back().close();
  }
  for (OutputFile& output : outputs) output.commit();
}

/// Hulls of an earlier run with more of them would be taken for part of this one.
std::size_t remove_stale_hulls(const fs::path& folder, std::size_t first, const fs::path& input) {
  std::size_t removed = 0;
  for (std::error_code ignored; fs::exists(folder / hull_name(first + removed), ignored); ++removed) {
    if (!fs::equivalent(folder / hull_name(first + removed), input, ignored))
      fs::remove(folder / hull_name(first + removed));
  }
  return removed;
}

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
  Hulls hulls = convex_hulls(solid, options);
  std::vector<std::pair<std::string, std::string>> files;
  std::vector<std::string> names;
  std::uint64_t most_vertices = 0;
  for (Mesh& hull : hulls.pieces) {
    most_vertices = std::max<std::uint64_t>(most_vertices, hull.vertices.size());
    std::string& text = files.emplace_back(names.emplace_back(hull_name(names.size())), "").second;
    const Piece piece = piece_of(transformed(std::move(hull), scaling));
    write_pieces([&](std::string_view part) { text += part; }, MeshFormat::kObj, {&piece, 1}, PieceKind::kSurface);
  }
  std::string model;
  if (format != 0) {
    check_metres(solid.units(), arguments, console);
    const EulerTensor tensor = solid.euler_tensor().transformed(scaling, Keep::kDensity);
    model = format == 1 ? "model.urdf" : "model.xml";
    files.emplace_back(model,
                       model_file(static_cast<Simulator>(format - 1), input == "-" ? "part" : input.stem().string(),
                                  (mass ? *mass / tensor.mass() : density) * tensor, names));
  }
  write_files(folder, files);
  if (const std::size_t stale = remove_stale_hulls(folder, names.size(), input); stale > 0) {
    console.warn({fmt::format("removed {} further hull files that an earlier run left in the folder", stale)});
  }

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
