// The compiled core of the Python package. Its callers, in eulerbsp/, check and convert the arguments.
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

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

}  // namespace
}  // namespace eulerbsp::python

NB_MODULE(_core, module) {
  using namespace eulerbsp;
  namespace nb = nanobind;
  module.attr("version") = EULERBSP_VERSION;
  const nb::exception<Error> error(module, "Error");
  const nb::exception<InputError> input_error(module, "InputError",
                                              nb::make_tuple(error, nb::handle(PyExc_ValueError)));
  const nb::exception<FileError> file_error(module, "FileError", nb::make_tuple(error, nb::handle(PyExc_OSError)));
  module.def("set_threads", [](unsigned count) { python::thread_limit = count; });
  nb::module_::import_("atexit").attr("register")(nb::cpp_function(python::finish_calls));
  python::bind_meshes(module);
  python::bind_solid(module);
  python::bind_mass(module);
  python::bind_robot(module);
  python::bind_queries(module);
}
