#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"
#include "base/text.hpp"
#include "eulerbsp/queries.hpp"

namespace eulerbsp::cli {
namespace {

Vec3 vector_option(const Arguments& arguments, const std::string& option, const Vec3& otherwise) {
  if (!arguments.has(option)) return otherwise;
  const std::vector<double> v = parse_numbers(option, arguments.required(option));
  if (v.size() != 3) throw UsageError(fmt::format("--{} needs X,Y,Z", option));
  return {v[0], v[1], v[2]};
}

std::vector<Json::Member> members_of(const Layer& layer, bool with_outlines) {
  const auto holes =
      std::ranges::count_if(layer.outlines, [](const SliceOutline& outline) { return outline.area < 0; });
  std::vector<Json::Member> members{{"z", layer.height},
                                    {"area", layer.area},
                                    {"loops", std::uint64_t{layer.outlines.size()}},
                                    {"holes", static_cast<std::uint64_t>(holes)},
                                    {"centroid", layer.area > 0 ? Json(layer.centroid) : Json()},
                                    {"second_moments", layer.second_moments}};
  if (!with_outlines) return members;
  std::vector<Json> outlines;
  for (const auto& [points, area, hole_in] : layer.outlines)
    outlines.push_back(
        Json::object({{"points", points}, {"area", area}, {"hole_in", hole_in ? Json(*hole_in) : Json()}}));
  members.emplace_back("outlines", outlines);
  return members;
}

int run_slice(const Arguments& arguments, Console& console) {
  arguments.exclude("z", "step");
  if (!arguments.has("z") && !arguments.has("step") && !arguments.has("through"))
    throw UsageError("give --z, --step or --through");
  if (arguments.has("outlines") && !console.wants_json()) throw UsageError("--outlines needs --json");
  const std::string output = arguments.has("output") ? output_of(arguments, console) : "";
  if (!output.empty() && output != "-" && !lower_case(output).ends_with(".svg"))
    throw UsageError(output + ": the name of a drawing must end in .svg");
  const SlicePlane plane{vector_option(arguments, "through", {}), vector_option(arguments, "normal", {0, 0, 1})};
  if (plane.normal == Vec3{}) throw UsageError("--normal must not be zero");
  const std::optional<double> step = arguments.positive("step");
  std::vector<double> heights = parse_numbers("z", arguments.text("z").value_or("0"));

  const Solid solid = open_model(arguments, console);
  if (step) heights = layer_heights(solid, *step, plane);
  std::vector<Layer> layers;
  std::vector<Layer> outer_layers;
  if (arguments.has("bounds")) {
    for (LayerBounds& bounds : slice_bounds(solid, heights, plane, console.progress_bar())) {
      layers.push_back(std::move(bounds.inner));
      outer_layers.push_back(std::move(bounds.outer));
    }
  } else {
    layers = slice(solid, heights, plane, console.progress_bar());
  }
  if (std::ranges::all_of(outer_layers.empty() ? layers : outer_layers,
                          [](const Layer& layer) { return layer.outlines.empty(); }))
    console.warn({"every layer is empty"});
  std::vector<Json> listed;
  std::string text =
      fmt::format("{:>16} {:>18} {:>6}{}\n", "z", "area", "loops", outer_layers.empty() ? "" : "            at most");
  for (std::size_t i = 0; i < layers.size(); ++i) {
    const Layer& layer = layers[i];
    std::vector<Json::Member> own = members_of(layer, arguments.has("outlines"));
    text += fmt::format("{:16.10g} {:18.12g} {:6}", layer.height, layer.area, layer.outlines.size());
    if (!outer_layers.empty()) {
      own.emplace_back("area_bounds", std::array{layer.area, outer_layers[i].area});
      own.emplace_back("outer", Json::object(members_of(outer_layers[i], arguments.has("outlines"))));
      text += fmt::format(" {:18.12g}", outer_layers[i].area);
    }
    listed.push_back(Json::object(own));
    text += '\n';
  }
  std::vector<Json::Member> members{{"layers", listed},
                                    {"origin", plane.origin},
                                    {"axes", plane.axes()},
                                    {"output", or_null(output)},
                                    {"units", or_null(solid.units())}};
  if (output.empty()) {
    console.result(std::move(members), text);
    return 0;
  }
  save_svg(layers, output, solid.units());
  console.summary(std::move(members), layers.size() == 1 ? fmt::format("{}: {} loops, area {:.12g}\n", output,
                                                                       layers[0].outlines.size(), layers[0].area)
                                                         : fmt::format("{}: {} layers\n", output, layers.size()));
  return 0;
}

}  // namespace

Command slice_command() {
  return {
      "slice",
      "MODEL --z Z | --step D [-o OUT.svg]",
      "Cut a solid into closed outlines with holes, and measure them. Where a face lies in the plane, the layer "
      "shows what is just above it.",
      "eulerbsp slice part.stl --step 0.2 -o layers.svg",
      1,
      1,
      Options{{"output", "FILE", "The SVG to write, with a group for each layer."},
              {"z", "Z[,Z...]", "The heights to cut at."},
              {"step", "D", "Cut through the middle of each slab of this thickness, from the lowest point up."},
              {"normal", "X,Y,Z", "The direction in which heights are measured. The default is 0,0,1."},
              {"through", "X,Y,Z", "The point from which heights are measured. Alone, it cuts through that point."},
              {"outlines", "", "Put the outlines' points in the JSON."}} +
          query_options(
              "For a coarse or cut-off model: give the layers of the IN cells, and the area with the FUZZY ones too."),
      run_slice};
}

}  // namespace eulerbsp::cli
