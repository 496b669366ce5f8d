#include <fmt/core.h>

#include <list>

#include "apps/commands/commands.hpp"
#include "apps/commands/mass_options.hpp"
#include "apps/viewer/live_view.hpp"
#include "base/io/output_file.hpp"
#include "bsp/tree/level_counter.hpp"
#include "pipeline/out_of_core/budget.hpp"
#include "solid/solid_state.hpp"
#include "viewer/page.hpp"

namespace eulerbsp::cli {
namespace {

namespace fs = std::filesystem;

std::string shown_name(const Arguments& arguments) {
  const fs::path input = arguments.operands()[0];
  return input == "-" ? "standard input" : input.filename().string();
}

Json hull_data(const Hulls& hulls) {
  std::vector<Json> pieces;
  pieces.reserve(hulls.pieces.size());
  for (std::size_t i = 0; i < hulls.pieces.size(); ++i) {
    pieces.push_back(Json::object({{"points", hulls.pieces[i].vertices},
                                   {"faces", hulls.pieces[i].triangles},
                                   {"share", hulls.gaps[i] / hulls.gap}}));
  }
  return Json::object({{"pieces", pieces}, {"gap", fmt::format("{:.4g}", rounded_up(hulls.gap))}});
}

/// A large .bsp goes from its file to the output a chunk at a time. All else is loaded.
bool should_stream(const Arguments& arguments, bool wants_hulls) {
  const fs::path path = arguments.operands()[0];
  std::error_code ignored;
  const bool can_stream = !wants_hulls && fs::is_regular_file(path, ignored) && is_bsp_file(path);
  if (const std::optional<std::uint64_t> memory = arguments.bytes("memory")) {
    if (!can_stream) throw UsageError("--memory needs a .bsp file or --serve, and cannot go with hulls");
    return Budget(*memory).spare() > 0;
  }
  if (!can_stream) return false;
  InputStream input(path);
  if (memory_to_load(input) < kWorthStreaming) return false;
  // Other models must be loaded for their surface to be found.
  const BspFile file(input, true);
  return file.may_own_triangles() && file.header().fill == FillRule::kNonZero;
}

/// One page, or a folder with the page and its models beside it.
class ViewOutput {
 public:
  ViewOutput(const std::string& output, bool is_site)
      : folder_(is_site ? made_folder(output) : fs::path()),
        file_(is_site ? folder_ / "index.html" : fs::path(output)),
        page_([this](std::string_view text) { file_.write(text); }) {}

  /// As `PageWriter::embed`.
  bool add(const std::string& name, std::uint64_t size, const std::function<void(const ByteSink&)>& write) {
    if (folder_.empty()) return page_.embed(name, size, write);
    OutputFile& file = side_files_.emplace_back(folder_ / (name + ".bsp"));
    write([&](std::string_view bytes) { file.write(bytes); });
    addresses_.emplace_back(name, name + ".bsp");
    return true;
  }

  void finish(PageData data) {
    // The faces that repair added can be megabytes, which would hold up a site's first picture.
    Json& caps = std::ranges::find(data, "caps", &Json::Member::first)->second;
    if (const std::string text = caps.dump(); !folder_.empty() && text != "[]") {
      side_files_.emplace_back(folder_ / "caps.json").write(text);
      addresses_.emplace_back("caps", "caps.json");
      caps = Json();
    }
    data.emplace_back("addresses", Json::object(addresses_));
    page_.finish(data);
    file_.close();
    for (OutputFile& file : side_files_) file.commit();
    file_.commit();
  }

 private:
  static fs::path made_folder(const std::string& path) {
    if (path == "-") throw UsageError("--site writes a folder, so -o cannot be -");
    make_folder(path);
    return path;
  }

  fs::path folder_;
  OutputFile file_;
  PageWriter page_;
  std::list<OutputFile> side_files_;
  PageData addresses_;
};

int run_view(const Arguments& arguments, Console& console) {
  const std::uint32_t most_cells = arguments.count("max-cells", 1).value_or(kSmoothCells);
  if (arguments.has("serve")) {
    for (const char* other : {"output", "site", "hulls", "count", "max-gap", "max-vertices"})
      arguments.exclude("serve", other);
    serve_view(arguments.operands()[0],
               {shown_name(arguments), load_options(arguments), arguments.bytes("memory"),
                static_cast<std::uint16_t>(arguments.count("port", 0, 65535).value_or(0)), most_cells},
               console);
  }
  if (arguments.has("port")) throw UsageError("--port needs --serve");
  const std::string output = output_of(arguments, console);
  const HullOptions limits = hull_options(arguments, console);
  const bool wants_hulls = arguments.has("hulls") || arguments.has("count") || limits.max_gap || limits.max_vertices;
  const std::optional<Solid> solid =
      should_stream(arguments, wants_hulls) ? std::nullopt : std::optional(load_model(arguments, console));
  const std::string bytes = solid ? solid->to_bytes() : "";
  InputStream input = solid ? InputStream(bytes, shown_name(arguments)) : InputStream(arguments.operands()[0]);
  BspFile file(input, arguments.has("partial"));

  ViewOutput view(output, arguments.has("site"));
  LevelCounter counter;
  bool is_whole = view.add("model", input.size().value_or(0), [&](const ByteSink& sink) {
    file.rewrite(sink, [&](const Graft& graft, std::uint64_t) { counter.add(graft); });
  });
  if (const std::string surface = solid ? surface_model(*solid) : ""; !surface.empty())
    is_whole &= view.add("surface", surface.size(), [&](const ByteSink& sink) { sink(surface); });
  if (!is_whole) console.warn({kPageTooLarge});
  if (file.was_cut_off()) console.warn({kCutOffWarning});
  if (solid) warn_if_empty(*solid, console);

  const Header& header = file.header();
  const std::optional<StoredSums> sums = file.sums();
  PageData data = solid ? panel_data(*solid, header.box, counter.nodes())
                        : panel_data(header.box, counter.nodes(),
                                     sums ? std::optional(sums->tensor(header)) : std::nullopt, true, {});
  const std::uint32_t level = counter.deepest_within(most_cells);
  if (arguments.has("max-cells") && level < counter.deepest()) {
    console.warn(
        {fmt::format("within --max-cells, the view of all cells stops at level {} of {}; zoom in for finer ones", level,
                     counter.deepest())});
  }
  if (solid && wants_hulls) {
    const Hulls hulls = convex_hulls(*solid, limits);
    console.warn(hulls.warnings);
    data.emplace_back("hulls", hull_data(hulls));
  }
  data.insert(data.end(), {{"name", shown_name(arguments)},
                           {"notes", console.warnings()},
                           {"most_cells", most_cells},
                           {"deepest_level", counter.deepest()}});
  view.finish(std::move(data));
  console.summary(
      {{"output", output}, {"level", level}, {"deepest_level", counter.deepest()}},
      fmt::format("{}: {}\n", output, arguments.has("site") ? "put it on any static host" : "open it in a browser"));
  return 0;
}

}  // namespace

Command view_command() {
  return {"view",
          "MODEL -o PAGE.html | --site -o FOLDER | --serve",
          "Show a model in a browser, with its parts, a section plane, measuring, and its cells at each level.",
          "eulerbsp view part.bsp -o part.html",
          1,
          1,
          Options{{"output", "FILE", "The page to write, which holds the model. With --site, the folder."},
                  {"site", "",
                   "Write index.html and the model, for any static host. The page fetches only what the camera needs."},
                  {"serve", "",
                   "Print an address on this machine, and show the model there while it arrives, until Ctrl-C. It "
                   "follows a pipe or a growing file."},
                  model_memory_option(),
                  {"port", "N", "The port for --serve. The default is any free one."},
                  {"max-cells", "N",
                   "Draw at most N cells at once, the largest on the screen first. The default is 30000."},
                  {"hulls", "",
                   "Show the hulls that `hulls` would make, coloured by gap. --count, --max-gap and --max-vertices "
                   "imply this."}} +
              hull_options() + model_options(),
          run_view};
}

}  // namespace eulerbsp::cli
