#include "eulerbsp/mass.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "python/arrays.hpp"

namespace eulerbsp::python {
namespace {

using Amount = std::optional<double>;

MassOptions options_of(Amount density, Amount mass, const Matrix34& placement, bool surface, bool force_union,
                       bool repair, bool strict, double thickness) {
  MassOptions options{density,     mass,  affine_of(placement), surface ? Measure::kSurface : Measure::kSolid,
                      force_union, repair};
  options.strict = strict;
  options.thickness = thickness;
  return options;
}

nb::dict fields_of(const MassProperties& body) {
  const EulerTensor& tensor = body.tensor;
  const PrincipalFrame frame = tensor.principal_frame();
  nb::dict fields;
  fields["volume"] = body.volume;
  fields["area"] = body.area;
  fields["mass"] = tensor.mass();
  fields["centroid"] = to_python(tensor.centroid());
  fields["inertia"] = to_python(tensor.inertia());
  fields["principal_moments"] = to_python(frame.moments);
  fields["principal_axes"] = to_python(frame.axes);
  fields["euler_tensor"] = array_of<double>(std::vector{tensor.matrix()}, {4, 4});
  fields["ellipsoid_semi_axes"] = tensor.is_physical() ? to_python(tensor.ellipsoid_semi_axes()) : nb::none();
  fields["box_centre"] = body.box ? to_python(body.box->centre) : nb::none();
  fields["box_half_sizes"] = body.box ? to_python(body.box->half_sizes) : nb::none();
  fields["physically_valid"] = tensor.is_physical();
  fields["warnings"] = body.warnings;
  return fields;
}

}  // namespace

void bind_mass(nb::module_& module) {
  const nb::class_<MassOptions> options_type(module, "MassOptions");
  module.def("mass_options", options_of, nb::arg().none(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg(), nb::arg());
  module.def("mesh_mass",
             [](const Rows<double>& vertices, const Rows<std::uint32_t>& faces, const MassOptions& options) {
               Mesh mesh = mesh_of(vertices, faces);
               return fields_of(without_gil([&] { return mass_properties(std::move(mesh), options); }));
             });
  module.def("solid_mass", [](const Solid& solid, const MassOptions& options) {
    return fields_of(without_gil([&] { return mass_properties(solid, options); }));
  });
  module.def("gradients", [](const Rows<double>& vertices, const Rows<std::uint32_t>& faces, double density) {
    const Mesh mesh = mesh_of(vertices, faces);
    return array_of<double>(without_gil([&] { return mass_gradients(mesh, density); }),
                            {mesh.vertices.size(), sizeof(VertexGradient) / sizeof(Vec3), 3});
  });
  module.def("integrate", [](const std::string& text, const Rows<double>& vertices, const Rows<std::uint32_t>& faces,
                             bool surface) {
    const Mesh mesh = mesh_of(vertices, faces);
    return without_gil([&] {
      const Polynomial polynomial(text);
      return mesh.triangles.empty() ? 0.0 : integrate(polynomial, mesh, surface ? Measure::kSurface : Measure::kSolid);
    });
  });
  module.def("integrate_polygon",
             [](const std::string& text, const Rows<double>& outline, const std::vector<Rows<double>>& holes) {
               const std::vector<Vec3> outer = rows_of<Vec3>(outline);
               std::vector<std::vector<Vec3>> inner;
               inner.reserve(holes.size());
               for (const Rows<double>& hole : holes) inner.push_back(rows_of<Vec3>(hole));
               return without_gil([&] { return integrate(Polynomial(text), outer, inner); });
             });
}

}  // namespace eulerbsp::python
