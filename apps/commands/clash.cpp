#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"
#include "eulerbsp/queries.hpp"

namespace eulerbsp::cli {
namespace {

int run_clash(const Arguments& arguments, Console& console) {
  const std::vector<std::filesystem::path> files(arguments.operands().begin(), arguments.operands().end());
  if (std::ranges::count(arguments.operands(), "-") > 1)
    throw UsageError("only one of the inputs can be standard input");
  const ClashOptions options{arguments.number("tolerance", 0, 1e40), console.progress_bar()};
  const auto [parts, units, warnings] = load_assembly(files, load_options(arguments));
  console.warn(warnings);
  if (parts.size() == 1)
    console.warn({"there is only one part; give several files, or one STEP, 3MF or glTF assembly"});
  std::vector<Json> pairs;
  std::string text;
  for (const auto& [a, b, volume] : clashes(parts, options)) {
    const auto [box, point, depth, is_within_faceting] = clash_site(parts[a].solid, parts[b].solid);
    pairs.push_back(Json::object({{"a", parts[a].name},
                                  {"b", parts[b].name},
                                  {"volume", volume},
                                  {"depth", depth},
                                  {"point", point},
                                  {"bounds", std::array{box.low, box.high}},
                                  {"within_faceting", is_within_faceting}}));
    text += fmt::format("{:18.12g}  {}  and  {}: {:.4g} deep at ({:.6g}, {:.6g}, {:.6g}){}\n", volume,
                        printable(parts[a].name), printable(parts[b].name), depth, point.x, point.y, point.z,
                        is_within_faceting ? ", which may be only the faceting of curved faces" : "");
  }
  std::vector<std::string> names;
  for (const Part& part : parts) names.push_back(part.name);
  console.result({{"pairs", pairs}, {"parts", names}, {"units", or_null(units)}},
                 fmt::format("{}{} parts, {} overlapping pairs\n", text, parts.size(), pairs.size()));
  return 0;
}

}  // namespace

Command clash_command() {
  return {"clash",
          "MODEL...",
          "List the parts that overlap, by what volume, where and how deep. Parts that only touch are not listed. Give "
          "one file for "
          "each part, or one STEP, 3MF, glTF or COLLADA assembly.",
          "eulerbsp clash gearbox.step --json",
          1,
          kAnyNumber,
          Options{{"tolerance", "D",
                   "An overlap whose mean thickness is below D counts as touching. The default covers the rounding of "
                   "the coordinates, in float32 or in doubles."}} +
              model_options(),
          run_clash};
}

}  // namespace eulerbsp::cli
