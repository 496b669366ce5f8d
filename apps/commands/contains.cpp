#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/table_output.hpp"
#include "base/io/npy.hpp"
#include "base/io/output_file.hpp"

namespace eulerbsp::cli {
namespace {

constexpr std::array<const char*, 4> kNames{"out", "in", "on", "fuzzy"};

void write_labels(const std::string& path, std::span<const Location> labels) {
  OutputFile file(path);
  if (path.ends_with(".npy")) {
    file.write(npy_header("|i1", {labels.size()}));
    file.write({reinterpret_cast<const char*>(labels.data()), labels.size()});
  } else {
    constexpr std::array<std::string_view, 4> kLines{"out\n", "in\n", "on\n", "fuzzy\n"};
    for (const Location label : labels) file.write(kLines[static_cast<std::size_t>(label)]);
  }
  file.commit();
}

int run_contains(const Arguments& arguments, Console& console) {
  const bool to_file = arguments.has("output");
  const std::string output = table_output(arguments, console);
  const std::string& model = arguments.operands()[0];
  const std::optional<std::uint64_t> budget = arguments.bytes("memory");
  if (budget && std::filesystem::is_regular_file(model) && !is_bsp_file(model))
    throw UsageError("--memory needs a .bsp; convert the mesh first, with --memory");
  // Nothing is written until every point has been read and the whole model checked.
  const auto [labels, warnings] = locate_point_file(model, arguments.operands()[1], load_options(arguments), budget);
  console.warn(warnings);

  std::array<std::uint64_t, 4> counts{};
  for (const Location label : labels) ++counts[static_cast<std::size_t>(label)];
  std::vector<Json::Member> members{{"points", std::uint64_t{labels.size()}}};
  for (std::size_t i = 0; i < counts.size(); ++i) members.emplace_back(kNames[i], counts[i]);
  if (console.wants_json() && !to_file) {
    const std::vector<Json> names(kNames.begin(), kNames.end());
    std::vector<Json> listed;
    listed.reserve(labels.size());
    for (const Location label : labels) listed.push_back(names[static_cast<std::size_t>(label)]);
    members.emplace_back("labels", Json::list(listed));
  } else {
    write_labels(output, labels);
  }
  console.summary(members, output == "-" ? ""
                                         : fmt::format("{}: {} in, {} out, {} on, {} fuzzy\n", output, counts[1],
                                                       counts[0], counts[2], counts[3]));
  return 0;
}

}  // namespace

Command contains_command() {
  return {
      "contains",
      "MODEL POINTS [-o LABELS.npy]",
      "Classify each point exactly: in, out, on the boundary, or in a FUZZY cell. POINTS is text with three "
      "numbers a line, or a .npy array of shape (n, 3). A .bsp that is larger than memory is read a chunk at a time.",
      "echo '0 0 5' | eulerbsp contains part.bsp -",
      2,
      2,
      Options{{"output", "FILE", "Write the labels here. A .npy gets int8 values: 1 in, 0 out, 2 on, 3 fuzzy."},
              {"memory", "SIZE", "Use at most this much memory, such as 400M or 1G."}} +
          model_options(),
      run_contains};
}

}  // namespace eulerbsp::cli
