#include "pipeline/export.hpp"

#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/mesh_output.hpp"

namespace eulerbsp::cli {
namespace {

int run_export(const Arguments& arguments, Console& console) {
  if (arguments.has("cells") == arguments.has("boundary")) throw UsageError("give one of --cells and --boundary");
  arguments.exclude("boundary", "explode");
  const std::string output = output_of(arguments, console);
  check_mesh_name(output);
  const CellOptions options{arguments.count("level", 0), arguments.has("fuzzy")};
  const double factor = arguments.number("explode", 0, 1e6).value_or(0);
  const Solid solid = load_model(arguments, console);
  if (arguments.has("boundary")) {
    write_boundary(solid.boundary(options), output, {}, console);
    return 0;
  }

  std::vector<Piece> pieces = cell_pieces(solid, {options.level, true});
  const auto fuzzy = static_cast<std::uint64_t>(std::ranges::count_if(pieces, &Piece::fuzzy));
  if (!options.fuzzy && fuzzy > 0) {
    std::erase_if(pieces, [](const Piece& piece) { return piece.fuzzy; });
    console.warn({fmt::format("left out {} FUZZY cells; --fuzzy adds them", fuzzy)});
  }
  if (factor > 0) explode(pieces, factor);
  // meshio reads a cell's data correctly only if the polyhedra come in order of their vertex counts.
  if (format_of(output) == MeshFormat::kVtu)
    std::ranges::stable_sort(pieces, {}, [](const Piece& piece) { return piece.shape.vertices.size(); });
  save_pieces(pieces, PieceKind::kCell, output);
  console.summary({{"cells", std::uint64_t{pieces.size()}}, {"output", output}},
                  fmt::format("{}: {} cells\n", output, pieces.size()));
  return 0;
}

}  // namespace

Command export_command() {
  return {
      "export",
      "MODEL --cells|--boundary -o OUT.{obj,ply,off,stl,glb,vtu}",
      "Write a model's convex cells, or its boundary as a closed mesh. On a mesh, --boundary is an exact self-union.",
      "eulerbsp export part.bsp --cells --explode 0.5 -o cells.obj",
      1,
      1,
      Options{{"output", "FILE", "The mesh to write. With -, OBJ goes to standard output."},
              {"cells", "", "One convex piece for each IN cell."},
              {"boundary", "", "One closed surface, without inner faces."},
              {"level", "N", "The model as it was after N levels."},
              {"fuzzy", "", "Take FUZZY cells as well as IN ones."},
              {"explode", "F", "Move each cell outward by F times its distance from the middle."}} +
          model_options(),
      run_export};
}

}  // namespace eulerbsp::cli
