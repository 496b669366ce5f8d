#include "eulerbsp/robot.hpp"

#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/mass_options.hpp"

namespace eulerbsp::cli {
namespace {

constexpr std::string_view kRobotFormats = "urdf|mjcf";

RobotOptions robot_options(const Arguments& arguments, Console& console) {
  arguments.exclude("density", "mass");
  RobotOptions options{
      arguments.text("geometry") == "collision",
      arguments.positive("density"),
      arguments.positive("mass"),
      arguments.has("keep-inertials"),
      {},
      hull_options(arguments, console),
      load_options(arguments),
      static_cast<Simulator>(choose(arguments.text("format").value_or("urdf"), kRobotFormats, "--format")),
      arguments.has("count"),
      arguments.has("free-base"),
      arguments.has("actuators"),
      arguments.count("samples", 1, 1'000'000).value_or(RobotOptions().samples),
      arguments.has("xacro"),
      arguments.all("xacro-arg")};
  if ((options.free_base || options.actuators) && options.format != Simulator::kMjcf)
    throw UsageError("--free-base and --actuators need --format mjcf");
  for (const std::string& package : arguments.all("package")) {
    const std::size_t equals = package.find('=');
    if (equals == 0 || equals == std::string::npos || equals + 1 == package.size())
      throw UsageError("--package needs NAME=FOLDER");
    options.packages[package.substr(0, equals)] = package.substr(equals + 1);
  }
  return options;
}

template <class Links>
std::size_t name_width(const Links& links) {
  std::size_t width = 4;
  for (const auto& link : links) width = std::max(width, std::min<std::size_t>(link.name.size(), 48));
  return width;
}

Json inertial_json(const std::optional<Inertial>& inertial) {
  return inertial
             ? Json::object({{"mass", inertial->mass}, {"centre", inertial->centre}, {"inertia", inertial->inertia}})
             : Json();
}

int report_check(const RobotCheck& check, Console& console) {
  const std::size_t width = name_width(check.links);
  std::string text = fmt::format("{:{}} {:>10} {:>9} {:>15} {:>15} {:>14}\n", "link", width, "mass, kg", "size, m",
                                 "density, kg/m^3", "centre off, mm", "inertia off, %");
  std::string notes;
  std::vector<Json> links;
  const auto cell = [](bool is_known, double value) { return is_known ? fmt::format("{:.4g}", value) : "-"; };
  const auto or_none = [](std::optional<double> value) { return value ? Json(*value) : Json(); };
  for (const CheckedLink& link : check.links) {
    const double mass = link.declared.value_or(Inertial()).mass;
    const bool is_compared = link.centre_error.has_value();
    text += fmt::format("{:{}} {:>10} {:>9} {:>15} {:>15} {:>14}\n", printable(link.name), width,
                        cell(link.declared.has_value(), mass), cell(link.computed.has_value(), link.size),
                        cell(is_compared, mass / link.volume), cell(is_compared, 1000 * link.centre_error.value_or(0)),
                        cell(is_compared, 100 * link.inertia_error.value_or(0)));
    for (const std::string& problem : link.problems) notes += printable(link.name + ": " + problem) + '\n';
    for (const std::string& repair : link.repairs) notes += printable(link.name + ": " + repair) + '\n';
    links.push_back(Json::object({{"name", link.name},
                                  {"declared", inertial_json(link.declared)},
                                  {"computed", inertial_json(link.computed)},
                                  {"volume", link.volume},
                                  {"size", link.size},
                                  {"centre_error", or_none(link.centre_error)},
                                  {"inertia_error", or_none(link.inertia_error)},
                                  {"problems", link.problems},
                                  {"repairs", link.repairs}}));
  }
  std::vector<Json> overlaps;
  for (const auto& [a, b, volume, adjacent] : check.overlaps) {
    notes += printable(fmt::format("{} and {} overlap at rest by {:.4g} cm^3{}", a, b, 1e6 * volume,
                                   adjacent ? "" : ", and are not adjacent, so they will collide")) +
             '\n';
    overlaps.push_back(Json::object({{"a", a}, {"b", b}, {"volume", volume}, {"adjacent", adjacent}}));
  }
  console.result({{"links", links}, {"overlaps", overlaps}}, text + (notes.empty() ? "" : "\n") + notes);
  return 0;
}

int run_robot(const Arguments& arguments, Console& console) {
  const RobotOptions options = robot_options(arguments, console);
  if (arguments.has("check")) return report_check(check_robot(arguments.operands()[0], options), console);
  const PreparedRobot robot = prepare_robot(arguments.operands()[0], arguments.required("output"), options);
  const auto& [model, prepared, warnings] = robot;
  console.warn(warnings);
  const std::size_t width = name_width(prepared);
  std::string text = fmt::format("{:{}} {:>10} {:>6} {:>10}\n", "link", width, "mass, kg", "hulls", "gap, mm");
  std::vector<Json> links;
  double total = 0;
  for (const auto& [name, mass, hulls, gap, volume] : prepared) {
    links.push_back(Json::object(
        {{"name", name}, {"mass", mass}, {"hulls", std::uint64_t{hulls}}, {"gap", gap}, {"volume", volume}}));
    if (hulls > 0)
      text +=
          fmt::format("{:{}} {:10.4g} {:6} {:10.4g}\n", printable(name), width, mass, hulls, rounded_up(1000 * gap));
    total += mass;
  }
  console.summary({{"links", links},
                   {"mass", total},
                   {"output", model.string()},
                   {"srdf", robot.srdf().string()},
                   {"scene", robot.scene().empty() ? Json() : Json(robot.scene().string())}},
                  fmt::format("{}{}: {} links, {:.6g} kg\n", text, model.string(), prepared.size(), total));
  return 0;
}

}  // namespace

Command robot_command() {
  return {
      "robot",
      "ROBOT.urdf -o FOLDER | --check",
      "Write a self-contained copy of a robot, with primitives and convex hulls as its collision geometry, exact "
      "inertials and a self-collision matrix. "
      "Lengths are in metres. The limits on hulls apply to each link, and by default follow the robot's size.",
      "eulerbsp robot arm.urdf --max-gap 0.002 --format mjcf -o arm",
      1,
      1,
      Options{{"output", "FOLDER", "Where the copy goes."},
              {"check", "", "Write nothing, and report each link's inertial, scale, repairs and overlaps."},
              {"format", kRobotFormats, "What to write. The default is urdf."},
              {"geometry", "visual|collision", "Which of a link's elements make its solid. The default is visual."},
              {"density", "D", "In kg/m^3, for every link. Without this or --mass, each link keeps its declared mass."},
              {"mass", "M", "In kg, for the whole robot, from which one density follows."},
              {"keep-inertials", "", "Keep each declared inertial that is physically valid."},
              {"free-base", "", "MJCF: let the root move, starting on the floor."},
              {"actuators", "", "MJCF: add a position servo to each joint."},
              {"samples", "N", "How many random poses the self-collision matrix rests on. The default is 4000."},
              {"xacro", "", "Expand a xacro file with the program xacro, which runs code from the file."},
              {"xacro-arg", "NAME:=VALUE", "An argument for xacro.", true},
              {"package", "NAME=FOLDER", "Where package://NAME is.", true}} +
          hull_options() + mesh_options(),
      run_robot};
}

}  // namespace eulerbsp::cli
