// The compiled core of the Python package. Its callers, in eulerbsp/, check and convert the arguments.
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "base/io/output_file.hpp"
#include "eulerbsp/solid.hpp"
#include "python/arrays.hpp"

namespace eulerbsp::python {
namespace {

void bind_meshes(nb::module_& module) {
  module.def("read_mesh", [](const std::filesystem::path& path, double chord_tolerance, bool strict) {
    MeshFile file = without_gil([&] { return read_mesh(path, {chord_tolerance, strict, false, subtract_meshes}); });
    return nb::make_tuple(to_python(std::move(file.mesh)), file.warnings);
  });
  module.def("repair", [](const Rows<double>& vertices, const Rows<std::uint32_t>& faces, std::uint8_t fill,
                          bool strict, double thickness) {
    Mesh mesh = mesh_of(vertices, faces);
    const auto warnings = without_gil([&] { return repair(mesh, {strict, static_cast<FillRule>(fill), thickness}); });
    return nb::make_tuple(to_python(std::move(mesh)), warnings);
  });
}

nb::dict fields_of(const Report& report) {
  nb::dict fields;
  nb::dict seconds;
  for (const StageTime& stage : report.seconds) seconds[stage.stage.c_str()] = stage.seconds;
  fields["triangles"] = report.triangles;
  fields["nodes"] = report.nodes;
  fields["depth"] = report.depth;
  fields["bytes"] = report.bytes;
  fields["complete"] = report.complete;
  fields["format"] = report.format;
  fields["units"] = report.units.empty() ? nb::none() : nb::cast(report.units);
  fields["seconds"] = seconds;
  fields["warnings"] = report.warnings;
  fields["repairs"] = to_python(report.repairs);
  return fields;
}

/// Runs `produce(sink, progress)` into a path or a callback. A file is replaced only by a whole one.
template <class Produce>
nb::dict stream_to(nb::handle output, nb::handle progress, const Produce& produce) {
  std::filesystem::path path;
  const bool to_file = nb::try_cast(output, path);
  return fields_of(with_progress(progress, [&](const auto& tell) {
    std::optional<OutputFile> file;
    if (to_file) file.emplace(path);
    const ByteSink sink = [&](std::string_view bytes) {
      if (file) {
        file->write(bytes);
        return file->publish();
      }
      const nb::gil_scoped_acquire held;
      output(nb::bytes(bytes.data(), bytes.size()));
    };
    Report report = produce(sink, tell);
    if (file) file->commit();
    return report;
  }));
}

nb::dict convert_to(const std::filesystem::path& path, nb::handle output, std::uint8_t fill, bool strict,
                    double chord_tolerance, double thickness, std::optional<std::uint64_t> memory,
                    std::optional<std::uint32_t> levels, std::optional<double> tolerance,
                    std::optional<double> time_limit, nb::handle progress) {
  return stream_to(output, progress, [&](const ByteSink& sink, const auto& tell) {
    return convert(path, sink,
                   {static_cast<FillRule>(fill),
                    strict,
                    chord_tolerance,
                    memory,
                    {levels, tolerance, time_limit, {}, tell},
                    thickness});
  });
}

nb::dict boolean_to(std::uint8_t operation, const std::vector<std::filesystem::path>& files, nb::handle output,
                    bool partial, std::optional<std::uint64_t> memory, nb::handle progress) {
  return stream_to(output, progress, [&](const ByteSink& sink, const auto& tell) {
    return stream_boolean(static_cast<Operation>(operation), files, sink, {.partial = partial, .memory = memory},
                          {.progress = tell});
  });
}

void bind_conversion(nb::module_& module) {
  const auto any = nb::arg().none();
  module.def("stream_boolean", boolean_to, nb::arg(), nb::arg(), nb::arg(), nb::arg(), any, any);
  module.def("convert", convert_to, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), any, any, any,
             any, any);
}

}  // namespace
}  // namespace eulerbsp::python

NB_MODULE(_core, module) {
  using namespace eulerbsp;
  namespace nb = nanobind;
  // Python never unwinds a daemon thread at exit, so the solids in its frames stay alive. That is no leak of ours, but
  // nanobind would report it on the user's standard error.
  nb::set_leak_warnings(false);
  module.attr("version") = EULERBSP_VERSION;
  const nb::exception<Error> error(module, "Error");
  const nb::exception<InputError> input_error(module, "InputError",
                                              nb::make_tuple(error, nb::handle(PyExc_ValueError)));
  const nb::exception<FileError> file_error(module, "FileError", nb::make_tuple(error, nb::handle(PyExc_OSError)));
  module.def("set_threads", [](unsigned count) { python::thread_limit = count; });
  nb::module_::import_("atexit").attr("register")(nb::cpp_function(python::finish_calls));
  python::bind_meshes(module);
  python::bind_conversion(module);
  python::bind_solid(module);
  python::bind_modelling(module);
  python::bind_mass(module);
  python::bind_robot(module);
  python::bind_queries(module);
}
