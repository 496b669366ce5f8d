#include "apps/commands/mass_options.hpp"

#include <fmt/core.h>

namespace eulerbsp::cli {

Option scale_option() {
  return {"scale", "S", "Multiply all lengths by S first: 0.001 turns millimetres into metres."};
}

Options body_options() {
  return {
      scale_option(),
      {"surface", "", "Measure the triangles as a thin sheet, which may be open, and not the solid that they enclose."},
      {"union", "",
       "Take the union of the shells even if they seem not to overlap. With --surface, buried faces then do not "
       "count."},
      {"no-repair", "", "Skip repair, and add up the triangles as they are. An overlap then counts twice."}};
}

MassOptions mass_options(const Arguments& arguments) {
  arguments.exclude("union", "no-repair");
  arguments.exclude("thickness", "no-repair");
  const LoadOptions load = load_options(arguments);
  MassOptions options;
  for (Vec3& row : options.placement.linear) row = arguments.positive("scale").value_or(1) * row;
  options.measure = arguments.has("surface") ? Measure::kSurface : Measure::kSolid;
  options.force_union = arguments.has("union");
  options.repair = !arguments.has("no-repair");
  options.fill = load.fill;
  options.strict = load.strict;
  options.chord_tolerance = load.chord_tolerance;
  options.thickness = load.thickness;
  options.device = device_from(arguments);
  return options;
}

Options hull_options() {
  return {{"max-gap", "D",
           "Use as few hulls as it can while the gap is at most D, after any scaling. Holes wider "
           "than 2D stay open."},
          {"count", "N", "At most this many hulls. The default is 32, and with --max-gap 1024."},
          {"max-vertices", "V", "At most this many vertices in each hull. The default is no limit."}};
}

HullOptions hull_options(const Arguments& arguments, Console& console) {
  constexpr std::uint32_t kMostHulls = 1024;
  return {arguments.count("count", 1, kMostHulls).value_or(arguments.has("max-gap") ? kMostHulls : HullOptions().count),
          arguments.count("max-vertices", 4), arguments.positive("max-gap"), console.progress_bar()};
}

double rounded_up(double bound) {
  const double unit = std::pow(10.0, std::floor(std::log10(bound)) - 3);
  return bound > 0 ? std::ceil(bound / unit) * unit : 0;
}

void check_metres(const std::string& units, const Arguments& arguments, Console& console) {
  const std::optional<double> size = millimetres_in(units);
  if (size && std::abs(arguments.positive("scale").value_or(1) * 1000 / *size - 1) > 1e-9) {
    console.warn({fmt::format("the file's unit is the {}, and simulators assume metres: --scale {} converts it", units,
                              *size / 1000)});
  }
}

}  // namespace eulerbsp::cli
