#include <fmt/core.h>

#include "apps/commands/commands.hpp"
#include "apps/commands/mass_options.hpp"

namespace eulerbsp::cli {
namespace {

constexpr std::string_view kInertiaFormats = "text|urdf|mjcf|sdf";
constexpr const char* kFrame = "about the centroid, along the axes of the file";
constexpr const char* kProducts = "negated: Ixy is minus the integral of xy";

/// The value for part `index` of an option that is given once, or once for each part.
std::optional<std::vector<double>> for_part(const Arguments& arguments, const std::string& option, std::size_t index) {
  const std::vector<std::string> values = arguments.all(option);
  if (values.empty()) return std::nullopt;
  if (values.size() != 1 && values.size() != arguments.operands().size())
    throw UsageError(fmt::format("give --{} once, or once for each mesh", option));
  return parse_numbers(option, values[values.size() == 1 ? 0 : index]);
}

MassOptions part_options(const Arguments& arguments, std::size_t index) {
  const auto amount = [&](const std::string& option) -> std::optional<double> {
    const auto values = for_part(arguments, option, index);
    if (!values) return std::nullopt;
    if (values->size() != 1 || values->front() <= 0)
      throw UsageError(fmt::format("--{} needs a positive number", option));
    return values->front();
  };
  MassOptions options = mass_options(arguments);
  options.memory = arguments.bytes("memory");
  options.density = amount("density");
  options.mass = amount("mass");
  if (auto at = for_part(arguments, "at", index)) {
    if (at->size() != 3 && at->size() != 6) throw UsageError("--at needs X,Y,Z or X,Y,Z,ROLL,PITCH,YAW");
    at->resize(6);
    const std::vector<double>& v = *at;
    options.placement = Affine::pose({v[0], v[1], v[2]}, {v[3], v[4], v[5]}) * options.placement;
  }
  return options;
}

MassProperties measure(const Arguments& arguments) {
  arguments.exclude("density", "mass");
  const std::vector<std::filesystem::path> files(arguments.operands().begin(), arguments.operands().end());
  const auto is_for_each = [&](const char* option) { return arguments.all(option).size() > 1; };
  if (!is_for_each("density") && !is_for_each("mass") && !is_for_each("at"))
    return mass_properties(files, part_options(arguments, 0));

  std::vector<AssemblyPart> parts;
  for (const std::filesystem::path& file : files) parts.push_back({file, part_options(arguments, parts.size())});
  // One mass is that of the whole.
  const double total = is_for_each("mass") ? 0 : parts[0].options.mass.value_or(0);
  for (AssemblyPart& part : parts) {
    if (total > 0) part.options.mass.reset();
  }
  MassProperties result = assembly_properties(parts);
  if (total > 0) result.tensor = total / result.tensor.mass() * result.tensor;
  return result;
}

std::string row(const Vec3& v) { return fmt::format("{:20.12g} {:20.12g} {:20.12g}", v.x, v.y, v.z); }
std::string rows(const Matrix3& m) {
  return fmt::format("{}\n{:18}{}\n{:18}{}", row(m[0]), "", row(m[1]), "", row(m[2]));
}

struct Conventions {
  double density;
  std::string density_note;
  std::string length_unit;

  Conventions(const MassProperties& body, const Arguments& arguments)
      : density(body.tensor.mass() / (arguments.has("surface") ? body.area : body.volume)),
        length_unit(body.units.empty() ? "the file's own, which it does not declare" : body.units) {
    const bool mixed = arguments.all("density").size() > 1 || arguments.all("mass").size() > 1;
    if (!mixed && !arguments.has("mass")) density = arguments.positive("density").value_or(1);
    density_note = fmt::format("per unit of {}; {}", arguments.has("surface") ? "area" : "volume",
                               mixed                      ? "the mean of the parts"
                               : arguments.has("mass")    ? "from the given mass"
                               : arguments.has("density") ? "as given"
                                                          : "assumed, as neither a density nor a mass was given");
    if (arguments.has("scale")) length_unit += fmt::format("; then scaled by {}", arguments.required("scale"));
  }
};

std::string as_text(const MassProperties& body, const Conventions& conventions) {
  const EulerTensor& tensor = body.tensor;
  std::string text =
      tensor.is_physical() ? "" : "NOT PHYSICALLY VALID: these are signed sums, and no real body has them.\n";
  const auto line = [&](std::string_view name, const std::string& value) {
    text += fmt::format("{:18}{}\n", name, value);
  };
  line("length unit", conventions.length_unit);
  line("density", fmt::format("{:.12g} ({})", conventions.density, conventions.density_note));
  line("volume", fmt::format("{:.12g}", body.volume));
  line("area", fmt::format("{:.12g}", body.area));
  line("mass", fmt::format("{:.12g}", tensor.mass()));
  line("centroid", row(tensor.centroid()));
  line("frame", kFrame);
  line("products", kProducts);
  line("inertia", rows(tensor.inertia()));
  line("principal moments", row(tensor.principal_frame().moments));
  line("axes, one a row", rows(tensor.principal_frame().axes));
  if (tensor.is_physical()) line("ellipsoid radii", row(tensor.ellipsoid_semi_axes()));
  if (body.box) {
    line("box centre", row(body.box->centre));
    line("box half sizes", row(body.box->half_sizes));
  }
  return text;
}

int run_inertia(const Arguments& arguments, Console& console) {
  const std::size_t format = choose(arguments.text("format").value_or("text"), kInertiaFormats, "--format");
  const MassProperties body = measure(arguments);
  const EulerTensor& tensor = body.tensor;
  const Conventions conventions(body, arguments);
  console.warn(body.warnings);
  if (!tensor.is_physical())
    console.warn({"the result is not physically valid: no real body has this mass and inertia"});

  const PrincipalFrame frame = tensor.principal_frame();
  std::vector<Json::Member> members{
      {"volume", body.volume},
      {"area", body.area},
      {"mass", tensor.mass()},
      {"density", conventions.density},
      {"centroid", tensor.centroid()},
      {"inertia", tensor.inertia()},
      {"principal_moments", frame.moments},
      {"principal_axes", frame.axes},
      {"euler_tensor", tensor.matrix()},
      {"ellipsoid_semi_axes", tensor.is_physical() ? Json(tensor.ellipsoid_semi_axes()) : Json()},
      {"principal_box",
       body.box ? Json::object({{"centre", body.box->centre}, {"half_sizes", body.box->half_sizes}}) : Json()},
      {"physically_valid", tensor.is_physical()},
      {"units", or_null(body.units)},
      {"scale", arguments.positive("scale").value_or(1)},
      {"frame", kFrame},
      {"products", kProducts}};
  if (format == 0) {
    console.result(members, as_text(body, conventions));
    return 0;
  }
  check_metres(body.units, arguments, console);
  const std::string block =
      fmt::format("<!-- Density {:.12g} ({}).\n     Length unit: {}.\n     Inertia {}; products {}. -->\n{}",
                  conventions.density, conventions.density_note, conventions.length_unit, kFrame, kProducts,
                  inertial_element(static_cast<Simulator>(format - 1), tensor));
  members.emplace_back("block", block);
  console.result(members, block);
  return 0;
}

}  // namespace

Command inertia_command() {
  return {"inertia",
          "MODEL...",
          "Compute mass properties. Several models are one body, unless each is given its own --density, --mass or "
          "--at. Shells that may overlap are measured as their union.",
          "eulerbsp inertia part.stl --scale 0.001 --density 2700 --format urdf",
          1,
          kAnyNumber,
          Options{{"density", "D",
                   "Mass per unit of volume, or of area with --surface, after scaling. The default is 1.", true},
                  {"mass", "M", "The mass, from which the density follows.", true},
                  {"at", "X,Y,Z[,ROLL,PITCH,YAW]",
                   "Place a part, after scaling. The angles are degrees about the fixed x, y and z axes.", true},
                  {"format", kInertiaFormats, "Print an <inertial> block to paste, in place of text."}} +
              body_options() + mesh_options() + Options{device_option(), model_memory_option()},
          run_inertia};
}

}  // namespace eulerbsp::cli
