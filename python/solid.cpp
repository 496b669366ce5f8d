#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "base/parallel.hpp"
#include "eulerbsp/export.hpp"
#include "eulerbsp/hulls.hpp"
#include "eulerbsp/view.hpp"
#include "python/arrays.hpp"

namespace eulerbsp::python {
namespace {

using Path = std::filesystem::path;
using Level32 = std::optional<std::uint32_t>;

void bind_making(nb::module_& module) {
  module.def("empty", [] { return Solid(); });
  module.def("from_mesh", [](const Rows<double>& vertices, const Rows<std::uint32_t>& faces, std::uint8_t fill,
                             bool strict, double thickness) {
    Mesh mesh = mesh_of(vertices, faces);
    // One batch runs on one thread, whatever the limit.
    const bool is_small = 3 * mesh.triangles.size() <= kSmallBatchSize;
    return without_gil(
        [&] {
          return Solid(std::move(mesh), {strict, static_cast<FillRule>(fill), thickness});
        },
        is_small && thickness == 0);
  });
  module.def("load", [](const Path& path, bool is_scene, std::uint8_t fill, bool strict, double chord_tolerance,
                        bool partial, double thickness) {
    const LoadOptions options{static_cast<FillRule>(fill), strict, chord_tolerance, partial, thickness};
    return without_gil([&] { return is_scene ? Solid::load_scene(path, options) : Solid::load(path, options); });
  });
  module.def(
      "open",
      [](const Path& path, bool partial, std::optional<std::uint64_t> memory) {
        return without_gil([&] { return Solid::open(path, {.partial = partial, .memory = memory}); });
      },
      nb::arg(), nb::arg(), nb::arg().none());
  module.def("from_bytes", [](const nb::bytes& bytes, bool partial) {
    const std::string_view view(bytes.c_str(), bytes.size());
    return without_gil([&] { return Solid::from_bytes(view, {.partial = partial}); });
  });
  module.def("box", [](double x, double y, double z) { return Solid::box({x, y, z}); });
  module.def("sphere", [](double radius, unsigned segments) {
    return without_gil([&] { return Solid::sphere(radius, segments); });
  });
  module.def("cylinder", &Solid::cylinder);
  module.def("cone", &Solid::cone);
  module.def("torus", [](double radius, double tube, unsigned segments) {
    return without_gil([&] { return Solid::torus(radius, tube, segments); });
  });
  module.def("combine", [](std::uint8_t operation, const std::vector<Solid>& solids) {
    return without_gil([&] { return combine(static_cast<Operation>(operation), solids); }, true);
  });
}

nb::list cells_of(const Solid& solid, Level32 level, bool fuzzy) {
  nb::list cells;
  for (ConvexCell& cell : without_gil([&] { return solid.cells({level, fuzzy}); })) {
    cells.append(nb::make_tuple(to_python(std::move(cell.vertices)), cell.faces, cell.fuzzy));
  }
  return cells;
}

nb::tuple boundary_of(const Solid& solid, Level32 level, bool fuzzy, std::optional<double> simplify, bool float32,
                      bool sources) {
  BoundaryMesh boundary = without_gil([&] {
    return solid.boundary_mesh({{level, fuzzy}, simplify, float32, sources});
  });
  const std::size_t count = boundary.sources.size();
  return nb::make_tuple(to_python(std::move(boundary.mesh)),
                        array_of<std::uint32_t>(std::move(boundary.sources), {count, 2}), boundary.warnings);
}

nb::tuple hulls_of(const Solid& solid, std::size_t count, std::optional<std::size_t> max_vertices,
                   std::optional<double> max_gap, nb::handle progress) {
  Hulls hulls = with_progress(progress, [&](const auto& report) {
    return convex_hulls(solid, {count, max_vertices, max_gap, report});
  });
  nb::list pieces;
  for (Mesh& piece : hulls.pieces) pieces.append(to_python(std::move(piece)));
  return nb::make_tuple(pieces, hulls.hull_volume, hulls.solid_volume, hulls.gap, hulls.gaps, hulls.warnings);
}

}  // namespace

void bind_solid(nb::module_& module) {
  nb::class_<Solid>(module, "Solid")
      .def("warnings", &Solid::warnings)
      .def("repairs", [](const Solid& solid) { return to_python(solid.repairs()); })
      .def("parts",
           [](const Solid& solid) {
             nb::list parts;
             for (const auto& [name, triangles] : solid.parts()) parts.append(nb::make_tuple(text_of(name), triangles));
             return parts;
           })
      .def("parts_of",
           [](const Solid& solid, const nb::ndarray<const std::uint32_t, nb::ndim<1>, nb::c_contig>& faces) {
             std::vector<std::int64_t> parts(faces.size());
             for (std::size_t i = 0; i < parts.size(); ++i) {
               const std::optional<std::uint32_t> part = solid.part_of(faces.data()[i]);
               parts[i] = part ? std::int64_t{*part} : -1;
             }
             return array_of<std::int64_t>(std::move(parts), {faces.size()});
           })
      .def("units", &Solid::units)
      .def("is_complete", &Solid::is_complete)
      .def("save", [](const Solid& solid, const Path& path) { without_gil([&] { return solid.save(path), true; }); })
      .def(
          "save_boundary",
          [](const Solid& solid, const Path& path, std::optional<double> simplify, bool sources) {
            return without_gil(
                [&] { return save_boundary(solid, path, {.simplify = simplify, .sources = sources}).warnings; });
          },
          nb::arg(), nb::arg().none(), nb::arg())
      .def("to_bytes",
           [](const Solid& solid) {
             const std::string bytes = without_gil([&] { return solid.to_bytes(); });
             return nb::bytes(bytes.data(), bytes.size());
           })
      .def(
          "refined",
          [](const Solid& solid, Level32 levels, std::optional<double> tolerance, std::optional<double> time_limit) {
            return without_gil([&] { return solid.refined({levels, tolerance, time_limit}); });
          },
          nb::arg().none(), nb::arg().none(), nb::arg().none())
      .def("locate",
           [](const Solid& solid, const Rows<double>& points) {
             const std::vector<Vec3> copy = rows_of<Vec3>(points);
             return array_of<std::int8_t>(without_gil([&] { return solid.locate(copy); }), {copy.size()});
           })
      .def("volume", [](const Solid& solid) { return without_gil([&] { return solid.volume(); }); })
      .def("area", [](const Solid& solid) { return without_gil([&] { return solid.area(); }); })
      .def("is_empty", [](const Solid& solid) { return without_gil([&] { return solid.is_empty(); }); })
      .def("bounds",
           [](const Solid& solid) {
             return array_of<double>(std::vector{without_gil([&] { return solid.bounds(); })}, {2, 3});
           })
      .def("rotated",
           [](const Solid& solid, double x, double y, double z, double degrees) {
             return without_gil([&] { return solid.rotated({x, y, z}, degrees); });
           })
      .def("mirrored",
           [](const Solid& solid, double x, double y, double z) {
             return without_gil([&] { return solid.mirrored({x, y, z}); });
           })
      .def("levels",
           [](const Solid& solid) {
             nb::list levels;
             for (const Level& level : without_gil([&] { return solid.levels(); }))
               levels.append(nb::make_tuple(level.volume, level.fuzzy_volume));
             return levels;
           })
      .def("info",
           [](const Solid& solid) {
             const TreeInfo info = without_gil([&] { return solid.info(); });
             return nb::make_tuple(info.triangles, info.nodes, info.depth, info.in_cells, info.out_cells,
                                   info.fuzzy_cells, info.complete);
           })
      .def("preview", [](const Solid& solid) { return to_python(without_gil([&] { return solid.preview(); })); })
      .def("view_page", [](const Solid& solid) { return without_gil([&] { return view_page(solid); }); })
      .def("cells", cells_of, nb::arg().none(), nb::arg())
      .def("boundary", boundary_of, nb::arg().none(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg())
      .def("transformed",
           [](const Solid& solid, const Matrix34& matrix) {
             const Affine map = affine_of(matrix);
             return without_gil([&] { return solid.transformed(map); });
           })
      .def("hulls", hulls_of, nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg().none());
  bind_making(module);
}

}  // namespace eulerbsp::python
