// The commands that make a solid from others: `minkowski`, `offset`, `hollow`, `hull`, `split` and `components`.
#include <fmt/core.h>

#include "apps/commands/boolean.hpp"
#include "apps/commands/commands.hpp"
#include "apps/commands/mesh_output.hpp"
#include "base/notes.hpp"

namespace eulerbsp::cli {
namespace {

/// A .bsp or a mesh, whose name and options are checked before any work is done.
class SolidOutput {
 public:
  SolidOutput(const Arguments& arguments, Console& console)
      : console_(console), name_(output_of(arguments, console, true)) {
    if (!names_a_stream(name_)) boundary_ = boundary_options(arguments, name_, console);
    if (!boundary_ && (arguments.has("simplify") || arguments.has("sources")))
      throw UsageError("--simplify and --sources are for a mesh output; a .bsp is exact");
  }

  /// Returns the members of its report.
  std::vector<Json::Member> save(const Solid& solid, const std::string& name) const {
    std::vector<Json::Member> members{{"output", name}, {"volume", solid.volume()}};
    if (!boundary_) {
      solid.save(name);
      warn_if_empty(solid, console_);
      return members;
    }
    const SavedBoundary saved = save_boundary(solid, name, *boundary_);
    console_.warn(saved.warnings);
    members.insert(members.end(), {{"output_vertices", saved.vertices}, {"output_triangles", saved.triangles}});
    return members;
  }

  int finish(const Solid& solid, bool has_error = false) const {
    console_.warn(solid.warnings());
    std::vector<Json::Member> members = save(solid, name_);
    members.emplace_back("units", or_null(solid.units()));
    if (has_error) members.emplace_back("error", solid.error());
    console_.summary(std::move(members),
                     fmt::format("{}: volume {:.9g}{}\n", name_, solid.volume(),
                                 has_error ? fmt::format(", within {:.3g} of the true offset", solid.error()) : ""));
    return 0;
  }

  /// As OUT-1, OUT-2 and so on.
  int finish(std::span<const Solid> solids, const std::string& key) const {
    if (name_ == "-") throw UsageError("there are several results, so -o cannot be -");
    std::vector<Json> listed;
    std::string text;
    for (const Solid& solid : solids) {
      std::filesystem::path name = name_;
      name.replace_filename(fmt::format("{}-{}{}", name.stem().string(), listed.size() + 1, name.extension().string()));
      listed.push_back(Json::object(save(solid, name)));
      text += fmt::format("{}: volume {:.9g}\n", name.string(), solid.volume());
    }
    console_.summary({{key, listed}}, text);
    return 0;
  }

 private:
  Console& console_;
  std::string name_;
  std::optional<BoundaryOptions> boundary_;
};

Solid operand(const Arguments& arguments, std::size_t index) {
  if (std::ranges::count(arguments.operands(), "-") > 1) throw UsageError("only one operand can be standard input");
  return combine_files(Operation::kUnion, std::array{std::filesystem::path(arguments.operands()[index])},
                       load_options(arguments));
}

double required_number(const Arguments& arguments, const std::string& option) {
  static_cast<void>(arguments.required(option));
  return arguments.number(option, -1e40, 1e40).value();
}

int run_minkowski(const Arguments& arguments, Console& console) {
  const SolidOutput output(arguments, console);
  const Solid body = operand(arguments, 0);
  const Solid tool = operand(arguments, 1);
  return output.finish(arguments.has("erode") ? body.eroded(tool, console.progress_bar())
                                              : body.minkowski(tool, console.progress_bar()));
}

int run_offset(const Arguments& arguments, Console& console) {
  const double distance = required_number(arguments, "distance");
  const OffsetOptions options{arguments.positive("error"), console.progress_bar()};
  const SolidOutput output(arguments, console);
  return output.finish(offset_file(arguments.operands()[0], distance, load_options(arguments), options), true);
}

int run_hollow(const Arguments& arguments, Console& console) {
  static_cast<void>(arguments.required("wall"));
  const double wall = arguments.positive("wall").value();
  const OffsetOptions options{arguments.positive("error"), console.progress_bar()};
  const SolidOutput output(arguments, console);
  const Solid solid = Solid::load(arguments.operands()[0], load_options(arguments));
  return output.finish(naming_file(arguments.operands()[0], [&] { return solid.hollowed(wall, options); }), true);
}

int run_hull(const Arguments& arguments, Console& console) {
  const SolidOutput output(arguments, console);
  std::vector<Solid> solids;
  while (solids.size() < arguments.operands().size()) solids.push_back(operand(arguments, solids.size()));
  return output.finish(union_of(solids).hull());
}

int run_split(const Arguments& arguments, Console& console) {
  const std::vector<double> normal = parse_numbers("normal", arguments.text("normal").value_or("0,0,1"));
  if (normal.size() != 3 || normal == std::vector<double>(3))
    throw UsageError("--normal needs X,Y,Z, and must not be zero");
  const double offset = required_number(arguments, "offset");
  const SolidOutput output(arguments, console);
  return output.finish(load_model(arguments, console).split({normal[0], normal[1], normal[2]}, offset), "halves");
}

int run_components(const Arguments& arguments, Console& console) {
  const SolidOutput output(arguments, console);
  const Solid solid = load_model(arguments, console);
  const std::vector<Solid> components = solid.components();
  if (components.empty()) warn_if_empty(solid, console);
  return output.finish(components, "components");
}

Options with_solid_output(const Options& own) {
  return Options{{"output", "FILE", "A .bsp, or a closed mesh: .obj, .ply, .off, .stl, .glb, .3mf or .vtu."}} + own +
         boundary_options() + mesh_options();
}

constexpr Option kErrorOption{
    "error", "E", "How far the result may be from the true one. The default is a twentieth of the distance."};

}  // namespace

std::vector<Command> modelling_commands() {
  return {
      {"minkowski", "MODEL TOOL -o OUT",
       "Add every point of one solid to every point of another. It is quickest if one of them is convex.",
       "eulerbsp minkowski part.stl cutter.stl -o grown.stl", 2, 2,
       with_solid_output(
           {{"erode", "",
             "Give instead the places to which the tool's origin can go with all of the tool in the model."}}),
       run_minkowski},
      {"offset", "MODEL --distance D -o OUT",
       "Grow a solid by a distance, or shrink it by a negative one, within a proven error. Outward, a mesh needs no "
       "repair: an open one gets a watertight wrap.",
       "eulerbsp offset car.glb --distance 0.02 -o wrap.stl", 1, 1,
       with_solid_output({{"distance", "D", "How far to move the surface outward."}, kErrorOption}), run_offset},
      {"hollow", "MODEL --wall T -o OUT", "Keep only what is within a distance of a solid's boundary.",
       "eulerbsp hollow statue.stl --wall 2 -o shell.3mf", 1, 1,
       with_solid_output({{"wall", "T", "The thickness of the wall."}, kErrorOption}), run_hollow},
      {"hull", "MODEL... -o OUT", "Make the one convex hull of some solids. For collision shapes, see `hulls`.",
       "eulerbsp hull left.stl right.stl -o both.stl", 1, kAnyNumber, with_solid_output({}), run_hull},
      {"split", "MODEL --offset H -o OUT",
       "Cut a solid by a plane. OUT-1 is the half that the normal points to, and OUT-2 the other.",
       "eulerbsp split statue.stl --offset 40 -o half.stl", 1, 1,
       with_solid_output({{"offset", "H", "The plane's distance from the origin, along its normal."},
                          {"normal", "X,Y,Z", "The default is 0,0,1."}}),
       run_split},
      {"components", "MODEL -o OUT",
       "Write each connected piece of a solid, with its cavities, as OUT-1, OUT-2 and so on. The largest comes first.",
       "eulerbsp components plate.stl -o piece.stl", 1, 1, with_solid_output({}), run_components}};
}

}  // namespace eulerbsp::cli
