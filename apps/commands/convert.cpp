#include "apps/commands/budget_watch.hpp"
#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"

namespace eulerbsp::cli {
namespace {

int run_convert(const Arguments& arguments, Console& console) {
  const ConvertOptions options = convert_options(arguments, console);
  const std::string& input = arguments.operands()[0];
  return write_model(output_of(arguments, console), console, [&](const ByteSink& sink) {
    return watching_budget(options, input,
                           [&](const ConvertOptions& watched) { return convert(input, sink, watched); });
  });
}

}  // namespace

Command convert_command() {
  return {
      "convert",
      "MODEL -o OUT.bsp",
      "Convert a mesh or a scene to an exact BSP solid. If a limit or Ctrl-C stops it early, the result is a valid, "
      "coarser model in which some cells are FUZZY: not yet known to be in or out. A .bsp is upgraded to the current "
      "format, and gets the sums that let `info` answer at once.",
      "eulerbsp convert part.stl -o part.bsp",
      1,
      1,
      Options{{"output", "FILE", "The .bsp to write. With -, it goes to standard output while it is being refined."},
              {"memory", "SIZE",
               "Use at most this much memory, such as 400M or 1G. What does not fit waits on disk, in TMPDIR."}} +
          limit_options() + mesh_options() + Options{device_option()},
      run_convert};
}

}  // namespace eulerbsp::cli
