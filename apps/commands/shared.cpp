#include "apps/commands/shared.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "apps/cli/signals.hpp"
#include "base/io/output_file.hpp"

namespace eulerbsp::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kFillRules = "nonzero|positive|evenodd";
constexpr std::string_view kDevices = "auto|cpu|cuda";

fs::path unused_partial_name(const fs::path& output) {
  for (int attempt = 1;; ++attempt) {
    fs::path name = output;
    name.replace_extension(attempt == 1 ? "partial.bsp" : fmt::format("partial-{}.bsp", attempt));
    if (!fs::exists(name)) return name;
  }
}

void spare_inputs(const Arguments& arguments, const std::string& output) {
  for (const std::string& input : arguments.operands()) {
    if (std::error_code ignored; output != "-" && fs::equivalent(input, output, ignored))
      throw UsageError(fmt::format("the output would replace the input {}", input));
  }
}

Solid announced(Solid solid, Console& console) {
  console.warn(solid.warnings());
  if (!solid.repairs().empty()) console.list_repairs(solid.repairs());
  return solid;
}

}  // namespace

Options operator+(Options a, const Options& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

Options mesh_options() {
  return {{"fill", kFillRules,
           "Which winding numbers count as inside, where shells overlap or nest. The default is nonzero."},
          {"strict", "", "Refuse a mesh that needs any repair."},
          {"thickness", "T",
           "Turn each open surface into a wall of thickness T, centred on it. Without this, its holes are capped."},
          {"chord-tolerance", "D",
           "For STEP: how far triangles may be from curved faces, in the file's units. The default is 1/5000 of the "
           "diagonal."}};
}

Options model_options() {
  return mesh_options() +
         Options{{"partial", "", "Accept a .bsp that was cut off, and use the coarser model that it holds."}};
}

Options limit_options() {
  return {{"levels", "N", "Stop after N levels. Each level trims every FUZZY cell and splits it in two."},
          {"tolerance", "F", "Stop once FUZZY volume / (IN volume + FUZZY volume) is at most F, such as 0.05."},
          {"time-limit", "SECONDS", "Stop refining after this long."}};
}

Option model_memory_option() {
  return {"memory", "SIZE", "For a .bsp: use at most this much memory, such as 400M or 1G."};
}

Option device_option() {
  return {"device", kDevices, "Where the per-triangle tensors are computed. The default is auto."};
}

LoadOptions load_options(const Arguments& arguments) {
  return {static_cast<FillRule>(choose(arguments.text("fill").value_or("nonzero"), kFillRules, "--fill")),
          arguments.has("strict"), arguments.positive("chord-tolerance").value_or(0), arguments.has("partial"),
          arguments.positive("thickness").value_or(0)};
}

Device device_from(const Arguments& arguments) {
  return static_cast<Device>(choose(arguments.text("device").value_or("auto"), kDevices, "--device"));
}

RefineOptions refine_options(const Arguments& arguments, Console& console) {
  return {arguments.count("levels", 0),
          arguments.number("tolerance", 0, 1),
          arguments.number("time-limit", 0, 1e9),
          was_interrupted,
          console.progress_bar(),
          device_from(arguments)};
}

ConvertOptions convert_options(const Arguments& arguments, Console& console) {
  const LoadOptions load = load_options(arguments);
  return {
      load.fill,     load.strict, load.chord_tolerance, arguments.bytes("memory"), refine_options(arguments, console),
      load.thickness};
}

Solid load_model(const Arguments& arguments, Console& console) {
  return announced(Solid::load(arguments.operands()[0], load_options(arguments)), console);
}

Options query_options(std::string_view bounds_help) {
  return Options{{"bounds", "", bounds_help}, model_memory_option()} + model_options();
}

Solid open_model(const Arguments& arguments, Console& console) {
  LoadOptions options = load_options(arguments);
  options.memory = arguments.bytes("memory");
  return announced(Solid::open(arguments.operands()[0], options), console);
}

void warn_if_empty(const Solid& solid, Console& console) {
  if (solid.is_empty()) console.warn({"the solid is empty"});
}

std::string output_of(const Arguments& arguments, Console& console, bool may_replace_input) {
  std::string output = arguments.required("output");
  if (!may_replace_input) spare_inputs(arguments, output);
  console.note_output(output);
  return output;
}

std::string side_output(const Arguments& arguments, const std::string& option, Console& console) {
  std::string output = arguments.required(option);
  spare_inputs(arguments, output);
  if (fs::weakly_canonical(fs::absolute(output)) ==
      fs::weakly_canonical(fs::absolute(arguments.text("output").value_or("."))))
    throw UsageError(fmt::format("--{} and -o name the same file", option));
  console.note_output(output);
  return output;
}

int write_model(const std::string& output, Console& console, const std::function<Report(const ByteSink&)>& produce) {
  if (output == "-" && ::isatty(STDOUT_FILENO) != 0) throw UsageError("a .bsp is binary; send it to a file or a pipe");
  OutputFile file(output);
  Report report;
  try {
    report = produce([&](std::string_view bytes) {
      // Before the header there is no model to keep, and Ctrl-C ends the program at once.
      defer_interrupt();
      file.write(bytes);
      file.publish();
    });
  } catch (const CutOffError& error) {
    const std::string kept = !file.is_direct() && fs::exists(output) ? unused_partial_name(output).string() : output;
    kept == output ? file.commit() : file.commit_as(kept);
    throw InputError(fmt::format("{}. The result in {} is a true bound, but is cut off too", error.what(),
                                 kept == "-" ? "standard output" : kept));
  }
  const bool cut_short = was_interrupted() && !report.complete;
  std::string name = output;
  if (cut_short && !file.is_direct()) {
    name = unused_partial_name(output);
    file.commit_as(name);
  } else {
    file.commit();
  }
  if (cut_short)
    report.warnings.push_back(
        fmt::format("interrupted: a valid, coarser model is in {}", name == "-" ? "standard output" : name));
  report_model(report, name, console);
  return cut_short ? kInterruptedStatus : 0;
}

std::vector<Json> parts_as_json(const std::vector<PartSummary>& parts) {
  std::vector<Json> list;
  list.reserve(parts.size());
  for (const PartSummary& part : parts)
    list.push_back(Json::object({{"name", part.name}, {"triangles", part.triangles}}));
  return list;
}

Json seconds_of(const std::vector<StageTime>& stages) {
  std::vector<Json::Member> members;
  members.reserve(stages.size());
  for (const StageTime& stage : stages) members.emplace_back(stage.stage, stage.seconds);
  return Json::object(members);
}

void report_model(const Report& report, const std::string& output, Console& console) {
  console.warn(report.warnings);
  console.list_repairs(report.repairs);
  console.summary({{"triangles", report.triangles},
                   {"nodes", report.nodes},
                   {"depth", report.depth},
                   {"complete", report.complete},
                   {"bytes", report.bytes},
                   {"output", output},
                   {"format", or_null(report.format)},
                   {"units", or_null(report.units)},
                   {"seconds", seconds_of(report.seconds)}},
                  fmt::format("{}: {} triangles{}, {} nodes, depth {}, {} bytes, {:.3f} s{}\n",
                              output == "-" ? "standard output" : output, report.triangles,
                              report.units.empty() ? "" : fmt::format(" (unit: {})", report.units), report.nodes,
                              report.depth, report.bytes, report.seconds.back().seconds,
                              report.complete ? "" : "; stopped early, so FUZZY cells remain"));
}

}  // namespace eulerbsp::cli
