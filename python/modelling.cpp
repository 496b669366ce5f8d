#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "eulerbsp/shape.hpp"
#include "python/arrays.hpp"
#include "python/gil.hpp"

namespace eulerbsp::python {
namespace {

using FlatRows = nb::ndarray<const double, nb::shape<-1, 2>, nb::c_contig, nb::device::cpu>;

ShapeOutline outline_from(const FlatRows& rows) {
  ShapeOutline outline(rows.shape(0));
  for (std::size_t k = 0; k < outline.size(); ++k) outline[k] = {rows(k, 0), rows(k, 1)};
  return outline;
}

void bind_solid_operations(nb::module_& module) {
  const auto any = nb::arg().none();
  module.def("hull", [](const Solid& solid) { return without_gil([&] { return solid.hull(); }); });
  module.def("components", [](const Solid& solid) { return without_gil([&] { return solid.components(); }); });
  module.def("split", [](const Solid& solid, double x, double y, double z, double offset) {
    return without_gil([&] { return solid.split({x, y, z}, offset); });
  });
  module.def(
      "minkowski",
      [](const Solid& solid, const Solid& tool, bool erodes, nb::handle progress) {
        return with_progress(progress, [&](const Progress& tell) {
          return erodes ? solid.eroded(tool, tell) : solid.minkowski(tool, tell);
        });
      },
      nb::arg(), nb::arg(), nb::arg(), any);
  module.def(
      "offset",
      [](const Solid& solid, double distance, bool hollows, std::optional<double> error, nb::handle progress) {
        return with_progress(progress, [&](const Progress& tell) {
          return hollows ? solid.hollowed(distance, {error, tell}) : solid.offset(distance, {error, tell});
        });
      },
      nb::arg(), nb::arg(), nb::arg(), any, any);
  module.def(
      "wrap",
      [](const Rows<double>& vertices, const Rows<std::uint32_t>& faces, double distance, std::optional<double> error,
         nb::handle progress) {
        Mesh mesh = mesh_of(vertices, faces);
        return with_progress(progress, [&](const Progress& tell) {
          return wrap(std::move(mesh), distance, {error, tell});
        });
      },
      nb::arg(), nb::arg(), nb::arg(), any, any);
  module.def("error", &Solid::error);
  module.def("clash_site", [](const Solid& a, const Solid& b) {
    const ClashSite site = without_gil([&] { return clash_site(a, b); });
    return nb::make_tuple(array_of<double>(std::vector{site.box}, {2, 3}), to_python(site.point), site.depth,
                          site.is_within_faceting);
  });
}

void bind_shape_making(nb::class_<Shape>& shape) {
  shape.def_static("rectangle", &Shape::rectangle).def_static("circle", &Shape::circle);
  shape.def_static("polygon", [](const FlatRows& outline, const std::vector<FlatRows>& holes) {
    std::vector<ShapeOutline> inner;
    std::ranges::transform(holes, std::back_inserter(inner), outline_from);
    return without_gil([outer = outline_from(outline), &inner] { return Shape::polygon(outer, inner); });
  });
  shape.def_static("of_outlines", [](const std::vector<FlatRows>& rows, std::uint8_t fill) {
    std::vector<ShapeOutline> outlines;
    std::ranges::transform(rows, std::back_inserter(outlines), outline_from);
    return without_gil([&] { return Shape::of_outlines(outlines, static_cast<FillRule>(fill)); });
  });
  shape.def_static("text", [](const std::string& text, double size, double spacing, unsigned segments,
                              const std::array<std::string, 6>& words) {
    return without_gil([&] {
      return Shape::text(text, {size, words[0], words[1], words[2], spacing, segments, words[3], words[4], words[5]});
    });
  });
  shape.def_static("load", [](const std::filesystem::path& path, const std::string& layer, const std::string& id,
                              unsigned segments) {
    return without_gil([&] { return Shape::load(path, {layer, id, segments}); });
  });
  shape.def_static("slice", [](const Solid& solid, double height, const std::array<double, 3>& normal) {
    return without_gil([&] { return Shape::slice(solid, height, {{}, {normal[0], normal[1], normal[2]}}); });
  });
  shape.def_static("projection",
                   [](const Solid& solid) { return without_gil([&] { return Shape::projection(solid); }); });
  shape.def_static("combine", [](std::uint8_t operation, const std::vector<Shape>& shapes) {
    return without_gil([&] { return combine(static_cast<Operation>(operation), shapes); });
  });
}

}  // namespace

void bind_modelling(nb::module_& module) {
  bind_solid_operations(module);
  nb::class_<Shape> shape(module, "Shape");
  bind_shape_making(shape);
  shape.def(nb::init<>()).def("area", &Shape::area).def("rotated", &Shape::rotated).def("mirrored", &Shape::mirrored);
  shape.def("warnings", [](const Shape& own) {
    nb::list warnings;
    for (const std::string& warning : own.warnings()) warnings.append(text_of(warning));
    return warnings;
  });
  shape.def("bounds", [](const Shape& own) { return array_of<double>(std::vector{own.bounds()}, {2, 3}); });
  shape.def("outlines", [](const Shape& own) {
    nb::list outlines;
    for (const ShapeOutline& outline : own.outlines()) outlines.append(array_of<double>(outline, {outline.size(), 2}));
    return outlines;
  });
  shape.def("save", [](const Shape& own, const std::filesystem::path& path) {
    without_gil([&] { return own.save(path), true; });
  });
  shape.def("transformed", [](const Shape& own, const Matrix34& matrix) { return own.transformed(affine_of(matrix)); });
  shape.def("offset", [](const Shape& own, double distance, std::uint8_t corners, unsigned segments) {
    return without_gil([&] { return own.offset(distance, static_cast<CornerStyle>(corners), segments); });
  });
  shape.def("hull", [](const Shape& own) { return without_gil([&] { return own.hull(); }); });
  shape.def("filled", [](const Shape& own) { return without_gil([&] { return own.filled(); }); });
  shape.def("minkowski",
            [](const Shape& own, const Shape& other) { return without_gil([&] { return own.minkowski(other); }); });
  shape.def("extruded", [](const Shape& own, double height, double twist, const Vec2& scale, unsigned slices) {
    return without_gil([&] { return own.extruded(height, {twist, scale, slices}); });
  });
  shape.def("revolved", [](const Shape& own, double degrees, unsigned segments) {
    return without_gil([&] { return own.revolved(degrees, segments); });
  });
}

}  // namespace eulerbsp::python
