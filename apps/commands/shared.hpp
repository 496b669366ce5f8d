// Options and steps that several commands have in common.
#pragma once

#include "apps/cli/arguments.hpp"
#include "apps/cli/console.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp::cli {

using Options = std::vector<Option>;
Options operator+(Options a, const Options& b);

Options mesh_options();
Options model_options();
Options limit_options();
Option device_option();
Option model_memory_option();

LoadOptions load_options(const Arguments& arguments);
Device device_from(const Arguments& arguments);
/// With the progress bar and Ctrl-C connected.
RefineOptions refine_options(const Arguments& arguments, Console& console);
ConvertOptions convert_options(const Arguments& arguments, Console& console);

/// Loads the first operand and reports its warnings.
Solid load_model(const Arguments& arguments, Console& console);
/// `model_options`, with --memory and --bounds.
Options query_options(std::string_view bounds_help);
/// As `load_model`, but a large .bsp stays in its file, and --memory holds.
Solid open_model(const Arguments& arguments, Console& console);
/// Call it after the command's own work, which leaves little to do to find out.
void warn_if_empty(const Solid& solid, Console& console);

/// The -o option, refused if writing it would destroy an input that it is not a new version of.
std::string output_of(const Arguments& arguments, Console& console, bool may_replace_input = false);

/// A further output that an option names. It may be neither an input nor the -o.
std::string side_output(const Arguments& arguments, const std::string& option, Console& console);

/// Writes the stream that `produce` makes, and reports on it. After Ctrl-C the coarser model gets a name of its own.
/// So does one that is cut off with its input, if it would replace a file.
/// Returns the exit status.
int write_model(const std::string& output, Console& console, const std::function<Report(const ByteSink&)>& produce);

void report_model(const Report& report, const std::string& output, Console& console);
std::vector<Json> parts_as_json(const std::vector<PartSummary>& parts);
Json seconds_of(const std::vector<StageTime>& stages);

}  // namespace eulerbsp::cli
