#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/mass_options.hpp"
#include "apps/viewer/live_view.hpp"
#include "apps/viewer/page.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::cli {
namespace {

/// Over all the levels of a page. A laptop's built-in graphics turn this many smoothly.
constexpr std::uint32_t kSmoothCells = 50'000;
/// These are sent anew after each move of the camera.
constexpr std::uint32_t kLiveCells = 30'000;

std::string shown_name(const Arguments& arguments) {
  const std::filesystem::path input = arguments.operands()[0];
  return input == "-" ? "standard input" : input.filename().string();
}

int run_view(const Arguments& arguments, Console& console) {
  if (arguments.has("serve")) {
    for (const char* other : {"output", "hulls", "count", "max-gap", "max-vertices"}) arguments.exclude("serve", other);
    serve_view(arguments.operands()[0],
               {shown_name(arguments), load_options(arguments),
                static_cast<std::uint16_t>(arguments.count("port", 0, 65535).value_or(0)),
                arguments.count("max-cells", 1).value_or(kLiveCells)},
               console);
  }
  if (arguments.has("port")) throw UsageError("--port needs --serve");
  const std::string output = output_of(arguments, console);
  const std::uint32_t most_cells = arguments.count("max-cells", 1).value_or(kSmoothCells);
  const HullOptions limits = hull_options(arguments, console);
  const Solid solid = load_model(arguments, console);
  const auto [shown, deepest] = levels_to_show(SolidState::of(solid).tree(), most_cells);
  std::vector<std::string> notes = solid.warnings();
  if (shown < deepest) {
    notes.push_back(
        fmt::format("the model is large, so the page stops at level {} of {} to stay smooth; --serve shows every level",
                    shown, deepest));
    console.warn({notes.back()});
  }
  std::optional<Hulls> hulls;
  if (arguments.has("hulls") || arguments.has("count") || limits.max_gap || limits.max_vertices) {
    hulls = convex_hulls(solid, limits);
    console.warn(hulls->warnings);
    notes.insert(notes.end(), hulls->warnings.begin(), hulls->warnings.end());
  }
  std::vector<Json::Member> data = model_data(solid, shown, hulls);
  data.insert(data.end(), {{"name", shown_name(arguments)}, {"notes", notes}, {"deepest_level", deepest}});
  write_text(output, page_for(data));
  console.summary({{"output", output}, {"level", shown}, {"deepest_level", deepest}},
                  fmt::format("{}: levels 0 to {}; open it in a browser\n", output, shown));
  return 0;
}

}  // namespace

Command view_command() {
  return {
      "view",
      "MODEL -o PAGE.html | --serve",
      "Show a model in a browser: as one self-contained page, or live, with detail that follows the camera. It has "
      "sliders for the levels, an exploded view and a section plane.",
      "eulerbsp view part.bsp -o part.html",
      1,
      1,
      Options{
          {"output", "FILE", "The page to write."},
          {"serve", "", "Print an address on this machine, and show the model there while it arrives, until Ctrl-C."},
          {"port", "N", "For --serve. The default is any free one."},
          {"max-cells", "N", "The most cells that the browser holds. The default is 50000, and with --serve 30000."},
          {"hulls", "",
           "Show the hulls that `hulls` would make, coloured by gap. Each option for hulls implies this."}} +
          hull_options() + model_options(),
      run_view};
}

}  // namespace eulerbsp::cli
