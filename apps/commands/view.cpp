#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/mass_options.hpp"
#include "apps/viewer/live_view.hpp"
#include "apps/viewer/page.hpp"
#include "bsp/file/top_levels.hpp"
#include "pipeline/out_of_core/budget.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::cli {
namespace {

/// Over all the levels of a page. A laptop's built-in graphics turn this many smoothly.
constexpr std::uint32_t kSmoothCells = 50'000;
/// These are sent anew after each move of the camera.
constexpr std::uint32_t kLiveCells = 30'000;
/// In the several copies of a page that are made on its way out.
constexpr std::uint64_t kBytesPerShownCell = 4000;

std::string shown_name(const Arguments& arguments) {
  const std::filesystem::path input = arguments.operands()[0];
  return input == "-" ? "standard input" : input.filename().string();
}

/// What a page is made of.
struct PageModel {
  Solid solid;              ///< Empty if a file was streamed,
  std::optional<Tree> top;  ///< which leaves only this of its tree.
  LevelCounter counter;
  std::vector<Json::Member> panel;
};

PageModel whole_model(const Arguments& arguments, Console& console) {
  PageModel model{load_model(arguments, console), {}, {}, {}};
  const SolidState& state = SolidState::of(model.solid);
  const auto& caps = state.notes().caps;
  model.counter.add(state.tree());
  warn_if_empty(model.solid, console);
  model.panel = panel_data(state.tree().header(), state.tree().nodes.size(), model.solid.euler_tensor(),
                           !state.is_fuzzy(), caps ? std::span<const Corners>(*caps) : std::span<const Corners>());
  return model;
}

PageModel top_of_file(const std::filesystem::path& path, bool partial, std::size_t most_cells, Console& console) {
  InputStream input(path);
  BspFile file(input, partial);
  PageModel model;
  model.top = read_top_levels(file, most_cells, model.counter);
  const Header& header = file.header();
  std::optional<EulerTensor> tensor;
  if (const auto sums = file.sums()) tensor = sums->tensor(header);
  model.panel = panel_data(header, model.counter.nodes(), tensor, true, {});
  if (file.was_cut_off()) console.warn({kCutOffWarning});
  return model;
}

int run_view(const Arguments& arguments, Console& console) {
  if (arguments.has("serve")) {
    for (const char* other : {"output", "memory", "hulls", "count", "max-gap", "max-vertices"})
      arguments.exclude("serve", other);
    serve_view(arguments.operands()[0],
               {shown_name(arguments), load_options(arguments),
                static_cast<std::uint16_t>(arguments.count("port", 0, 65535).value_or(0)),
                arguments.count("max-cells", 1).value_or(kLiveCells)},
               console);
  }
  if (arguments.has("port")) throw UsageError("--port needs --serve");
  const std::string output = output_of(arguments, console);
  std::uint32_t most_cells = arguments.count("max-cells", 1).value_or(kSmoothCells);
  const HullOptions limits = hull_options(arguments, console);
  const bool wants_hulls = arguments.has("hulls") || arguments.has("count") || limits.max_gap || limits.max_vertices;
  const std::filesystem::path input = arguments.operands()[0];
  std::error_code ignored;
  const bool can_read_top = !wants_hulls && std::filesystem::is_regular_file(input, ignored) && is_bsp_file(input);
  if (const std::optional<std::uint64_t> memory = arguments.bytes("memory")) {
    if (!can_read_top) throw UsageError("--memory needs a .bsp file, and cannot go with hulls");
    most_cells =
        static_cast<std::uint32_t>(std::min<std::uint64_t>(most_cells, Budget(*memory).spare() / kBytesPerShownCell));
  }
  const bool streams =
      can_read_top && (arguments.has("memory") || 32 * std::filesystem::file_size(input) >= kWorthStreaming);
  auto [solid, top, counter, data] =
      streams ? top_of_file(input, arguments.has("partial"), most_cells, console) : whole_model(arguments, console);
  const std::uint32_t shown = counter.deepest_within(most_cells);
  const std::uint32_t deepest = counter.deepest();
  std::vector<std::string> notes = console.warnings();
  if (shown < deepest) {
    notes.push_back(
        fmt::format("the model is large, so the page stops at level {} of {} to stay smooth; --serve shows every level",
                    shown, deepest));
    console.warn({notes.back()});
  }
  std::optional<Hulls> hulls;
  if (wants_hulls) {
    hulls = convex_hulls(solid, limits);
    console.warn(hulls->warnings);
    notes.insert(notes.end(), hulls->warnings.begin(), hulls->warnings.end());
  }
  std::ranges::move(cell_data(top ? *top : SolidState::of(solid).tree(), shown, hulls), std::back_inserter(data));
  data.insert(data.end(), {{"name", shown_name(arguments)}, {"notes", notes}, {"deepest_level", deepest}});
  write_text(output, page_for(data));
  console.summary({{"output", output}, {"level", shown}, {"deepest_level", deepest}},
                  fmt::format("{}: levels 0 to {}; open it in a browser\n", output, shown));
  return 0;
}

}  // namespace

Command view_command() {
  return {"view",
          "MODEL -o PAGE.html | --serve",
          "Show a model in a browser: as one self-contained page, or live, with detail that follows the camera. It has "
          "sliders for the levels, an exploded view and a section plane.",
          "eulerbsp view part.bsp -o part.html",
          1,
          1,
          Options{{"output", "FILE", "The page to write."},
                  {"serve", "",
                   "Print an address on this machine, and show the model there while it arrives, until Ctrl-C."},
                  model_memory_option(),
                  {"port", "N", "The port for --serve. The default is any free one."},
                  {"max-cells", "N", "Send the browser at most N cells. The default is 50000, and with --serve 30000."},
                  {"hulls", "",
                   "Show the hulls that `hulls` would make, coloured by gap. --count, --max-gap and --max-vertices "
                   "imply this."}} +
              hull_options() + model_options(),
          run_view};
}

}  // namespace eulerbsp::cli
