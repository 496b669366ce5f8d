#include "eulerbsp/robot.hpp"

#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "python/arrays.hpp"

namespace eulerbsp::python {
namespace {

using Packages = std::map<std::string, std::filesystem::path>;

nb::object fields_of(const std::optional<Inertial>& inertial) {
  if (!inertial) return nb::none();
  return nb::make_tuple(inertial->mass, to_python(inertial->centre), to_python(inertial->inertia));
}

nb::tuple prepared(const std::filesystem::path& urdf, const std::filesystem::path& folder, RobotOptions options,
                   nb::handle progress) {
  const PreparedRobot robot = with_progress(progress, [&](const auto& report) {
    options.hulls.progress = report;
    return prepare_robot(urdf, folder, options);
  });
  nb::list links;
  for (const PreparedLink& link : robot.links)
    links.append(nb::make_tuple(link.name, link.mass, link.hulls, link.gap, link.volume));
  return nb::make_tuple(robot.model, links, robot.warnings);
}

nb::tuple checked(const std::filesystem::path& urdf, const RobotOptions& options) {
  const RobotCheck check = without_gil([&] { return check_robot(urdf, options); });
  nb::list links;
  for (const CheckedLink& link : check.links) {
    links.append(nb::make_tuple(link.name, fields_of(link.declared), fields_of(link.computed), link.volume, link.size,
                                link.centre_error, link.inertia_error, link.problems, link.repairs));
  }
  nb::list overlaps;
  for (const LinkOverlap& pair : check.overlaps)
    overlaps.append(nb::make_tuple(pair.a, pair.b, pair.volume, pair.adjacent));
  return nb::make_tuple(links, overlaps);
}

}  // namespace

void bind_robot(nb::module_& module) {
  nb::class_<RobotOptions>(module, "RobotOptions")
      .def(
          "__init__",
          [](RobotOptions* self, bool from_collision, std::optional<double> density, const Packages& packages,
             bool strict, double thickness) {
            new (self) RobotOptions{.from_collision = from_collision,
                                    .density = density,
                                    .packages = packages,
                                    .load = {.strict = strict, .thickness = thickness}};
          },
          nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg())
      .def(
          "set_output",
          [](RobotOptions& self, bool is_mjcf, std::optional<double> mass, bool keep_inertials, std::size_t count,
             std::optional<std::size_t> max_vertices, std::optional<double> max_gap) {
            self.format = is_mjcf ? Simulator::kMjcf : Simulator::kUrdf;
            self.mass = mass;
            self.keep_inertials = keep_inertials;
            self.hulls = {count, max_vertices, max_gap};
          },
          nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none())
      .def_rw("least_gap", &RobotOptions::least_gap)
      .def_rw("free_base", &RobotOptions::free_base)
      .def_rw("actuators", &RobotOptions::actuators)
      .def_rw("samples", &RobotOptions::samples)
      .def_rw("xacro", &RobotOptions::xacro)
      .def_rw("xacro_arguments", &RobotOptions::xacro_arguments);
  module.def("prepare_robot", prepared, nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  module.def("robot_companions", [](const std::filesystem::path& model) {
    const PreparedRobot robot{model, {}, {}};
    return nb::make_tuple(robot.srdf(), robot.scene().empty() ? std::nullopt : std::optional(robot.scene()));
  });
  module.def("check_robot", checked);
}

}  // namespace eulerbsp::python
