#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/shared.hpp"

namespace eulerbsp::cli {
namespace {

int run_info(const Arguments& arguments, Console& console) {
  const auto [summary, format_version, parts, repairs] = describe_file(
      arguments.operands()[0], load_options(arguments), {arguments.has("verify"), arguments.bytes("memory")});
  const auto& [info, levels, units, warnings] = summary;
  console.warn(warnings);
  console.list_repairs(repairs);
  std::string text = fmt::format(
      "triangles     {}\nnodes         {}\ndepth         {}\ncells         {} in, {} out, {} fuzzy\ncomplete      "
      "{}\nunits         {}\n"
      "volume        {:.15g}\nfuzzy volume  {:.15g}\n\nlevel  {:>18}  {:>18}\n",
      info.triangles, info.nodes, info.depth, info.in_cells, info.out_cells, info.fuzzy_cells,
      info.complete ? "yes" : "no", units.empty() ? "not declared" : units, levels.back().volume,
      levels.back().fuzzy_volume, "volume", "fuzzy volume");
  if (!parts.empty()) text.insert(0, fmt::format("parts         {}\n", parts.size()));
  if (format_version) text.insert(0, fmt::format("format        version {}\n", *format_version));
  std::vector<Json> listed;
  for (const Level& level : levels) {
    text += fmt::format("{:5}  {:18.12g}  {:18.12g}\n", listed.size(), level.volume, level.fuzzy_volume);
    listed.push_back(Json::object({{"volume", level.volume}, {"fuzzy_volume", level.fuzzy_volume}}));
  }
  console.result(
      {{"triangles", info.triangles},
       {"nodes", info.nodes},
       {"depth", info.depth},
       {"complete", info.complete},
       {"cells", Json::object({{"in", info.in_cells}, {"out", info.out_cells}, {"fuzzy", info.fuzzy_cells}})},
       {"volume", levels.back().volume},
       {"fuzzy_volume", levels.back().fuzzy_volume},
       {"units", or_null(units)},
       {"format_version", format_version ? Json(std::uint64_t{*format_version}) : Json()},
       {"parts", parts_as_json(parts)},
       {"levels", listed}},
      text);
  return 0;
}

}  // namespace

Command info_command() {
  return {"info",
          "MODEL",
          "Describe a model's tree, and give the IN and FUZZY volume at each level.",
          "eulerbsp info part.bsp --json",
          1,
          1,
          Options{{"verify", "",
                   "Add up the volumes of the exact cells, and check the volume that the .bsp stores against that. It "
                   "loads the whole model."},
                  model_memory_option()} +
              model_options(),
          run_info};
}

}  // namespace eulerbsp::cli
