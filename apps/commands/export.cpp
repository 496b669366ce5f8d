#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/mesh_output.hpp"

namespace eulerbsp::cli {
namespace {

int run_export(const Arguments& arguments, Console& console) {
  if (std::ranges::count(std::array{arguments.has("cells"), arguments.has("boundary"), arguments.has("preview")},
                         true) != 1)
    throw UsageError("give one of --cells, --boundary and --preview");
  for (const char* other : {"adjacency", "level", "fuzzy", "explode", "simplify", "sources"})
    arguments.exclude("preview", other);
  arguments.exclude("boundary", "explode");
  arguments.exclude("cells", "simplify");
  arguments.exclude("cells", "sources");
  for (const char* other : {"boundary", "level"}) arguments.exclude("adjacency", other);
  const std::string adjacency = arguments.has("adjacency") ? side_output(arguments, "adjacency", console) : "";
  const std::string output = output_of(arguments, console);
  BoundaryOptions boundary = boundary_options(arguments, output, console);
  const CellOptions options{arguments.count("level", 0), arguments.has("fuzzy")};
  boundary.cells = options;
  const double factor = arguments.number("explode", 0, 1e6).value_or(0);
  const Solid solid = load_model(arguments, console);
  if (!arguments.has("cells")) {
    report_boundary(arguments.has("preview") ? save_preview(solid, output) : save_boundary(solid, output, boundary),
                    output, {}, console);
    return 0;
  }

  if (!adjacency.empty()) save_adjacency(solid, adjacency);
  const auto [cells, warnings] = save_cells(solid, output, options, factor);
  console.warn(warnings);
  warn_if_empty(solid, console);
  console.summary({{"cells", cells}, {"output", output}}, fmt::format("{}: {} cells\n", output, cells));
  return 0;
}

}  // namespace

Command export_command() {
  return {
      "export",
      "MODEL --cells|--boundary|--preview -o OUT.{obj,ply,off,stl,glb,3mf,vtu}",
      "Write a model's convex cells, or its boundary as a closed mesh. For a mesh, --boundary gives the exact union of "
      "its overlapping parts.",
      "eulerbsp export part.bsp --cells --explode 0.5 -o cells.obj",
      1,
      1,
      Options{
          {"output", "FILE", "The mesh to write. With -, OBJ goes to standard output."},
          {"cells", "", "One convex piece for each IN cell."},
          {"boundary", "", "One closed surface, without inner faces."},
          {"preview", "",
           "The triangles that the viewer draws. With --partial, the first 200 KB of a .bsp are enough for a picture."},
          {"adjacency", "FILE", "With --cells, also write a CSV of the cells that share a face, with its area."},
          {"level", "N", "The model as it was after N levels."},
          {"fuzzy", "", "Take FUZZY cells as well as IN ones."},
          {"explode", "F", "Move each cell outward by F times its distance from the middle."}} +
          boundary_options() + model_options(),
      run_export};
}

}  // namespace eulerbsp::cli
