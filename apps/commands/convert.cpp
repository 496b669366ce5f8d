#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"

namespace eulerbsp::cli {
namespace {

int run_convert(const Arguments& arguments, Console& console) {
  const ConvertOptions options = convert_options(arguments, console);
  return write_model(output_of(arguments, console), console,
                     [&](const ByteSink& sink) { return convert(arguments.operands()[0], sink, options); });
}

}  // namespace

Command convert_command() {
  return {
      "convert",
      "MESH -o OUT.bsp",
      "Convert a mesh to an exact BSP solid. MESH is STL, OBJ, OFF, PLY, 3MF, glTF, GLB, COLLADA or STEP, gzipped or "
      "not. "
      "Stopping early, by a limit or by Ctrl-C, leaves a valid, coarser model.",
      "eulerbsp convert part.stl -o part.bsp",
      1,
      1,
      Options{{"output", "FILE", "The .bsp to write. With -, it goes to standard output while it is being refined."},
              {"memory", "SIZE", "Keep to this much memory, such as 400M or 1G. The rest goes to TMPDIR."}} +
          limit_options() + mesh_options() + Options{device_option()},
      run_convert};
}

}  // namespace eulerbsp::cli
