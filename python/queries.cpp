#include "eulerbsp/queries.hpp"

#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "python/arrays.hpp"

namespace eulerbsp::python {
namespace {

using RayRows = nb::ndarray<const double, nb::shape<-1, 6>, nb::c_contig, nb::device::cpu>;
using Triple = std::array<double, 3>;

Vec3 vec_of(const Triple& v) { return {v[0], v[1], v[2]}; }

std::vector<Ray> rays_of(const RayRows& array) {
  std::vector<Ray> rays(array.shape(0));
  if (!rays.empty()) std::memcpy(static_cast<void*>(rays.data()), array.data(), rays.size() * sizeof(Ray));
  return rays;
}

/// With a row of doubles for each item.
template <class Item>
nb::object table_of(std::vector<Item> items) {
  const std::size_t count = items.size();
  constexpr std::size_t kRowBytes = sizeof(Item);
  return array_of<double>(std::move(items), {count, kRowBytes / 8});
}

nb::object tensors_of(std::span<const EulerTensor> tensors) {
  std::vector<Matrix4> matrices;
  matrices.reserve(tensors.size());
  for (const EulerTensor& tensor : tensors) matrices.push_back(tensor.matrix());
  return array_of<double>(std::move(matrices), {tensors.size(), 4, 4});
}

/// Binds a query of (solid, rows, progress) whose result is a table.
template <class Array, class Read, class Query>
void bind_rows(nb::module_& module, const char* name, Read read, Query query) {
  module.def(
      name,
      [read, query](const Solid& solid, const Array& array, nb::handle progress) {
        const auto rows = read(array);
        return table_of(with_progress(progress, [&](const Progress& report) { return query(solid, rows, report); }));
      },
      nb::arg(), nb::arg(), nb::arg().none());
}

nb::tuple tuple_of(Layer layer) {
  nb::list outlines;
  for (SliceOutline& outline : layer.outlines)
    outlines.append(nb::make_tuple(table_of(std::move(outline.points)), outline.area, outline.hole_in));
  return nb::make_tuple(layer.height, outlines, layer.area, layer.centroid, layer.second_moments);
}

nb::list layer_bounds_of(const Solid& solid, const std::vector<double>& heights, const Triple& origin,
                         const Triple& normal) {
  nb::list layers;
  for (LayerBounds& bounds : without_gil([&] {
         return slice_bounds(solid, heights, {vec_of(origin), vec_of(normal)});
       }))
    layers.append(nb::make_tuple(tuple_of(std::move(bounds.inner)), tuple_of(std::move(bounds.outer))));
  return layers;
}

nb::list layers_of(const Solid& solid, std::vector<double> heights, std::optional<double> step, const Triple& origin,
                   const Triple& normal, const std::optional<std::filesystem::path>& svg, nb::handle progress) {
  const SlicePlane plane{vec_of(origin), vec_of(normal)};
  nb::list layers;
  for (Layer& layer : with_progress(progress, [&](const Progress& report) {
         std::vector<Layer> found = slice(solid, step ? layer_heights(solid, *step, plane) : heights, plane, report);
         if (svg) save_svg(found, *svg, solid.units());
         return found;
       }))
    layers.append(tuple_of(std::move(layer)));
  return layers;
}

void bind_grids(nb::module_& module) {
  using Shape = std::array<std::size_t, 3>;
  module.def("grid_around", [](const Solid& solid, std::size_t resolution) {
    const Grid grid = without_gil([&] { return grid_around(solid, resolution); });
    return nb::make_tuple(Triple{grid.origin.x, grid.origin.y, grid.origin.z}, grid.spacing, grid.shape);
  });
  const auto bind = [&](const char* name, auto query) {
    module.def(
        name,
        [query](const Solid& solid, const Triple& origin, double spacing, const Shape& shape, nb::handle progress) {
          return table_of(with_progress(progress, [&](const Progress& report) {
            return query(solid, {vec_of(origin), spacing, shape}, report);
          }));
        },
        nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  };
  bind("voxel_shares", &voxel_shares);
  bind("distance_grid", &distance_grid);
  bind("voxel_bounds", &voxel_bounds);
  module.def("save_grid",
             [](const nb::ndarray<const double, nb::ndim<3>, nb::c_contig, nb::device::cpu>& values,
                const Triple& origin, double spacing, const std::filesystem::path& path, const std::string& name) {
               const Grid grid{vec_of(origin), spacing, {values.shape(0), values.shape(1), values.shape(2)}};
               without_gil([&] { return save_grid(grid, {values.data(), values.size()}, path, name), true; });
             });
}

void bind_clashes(nb::module_& module) {
  module.def("load_assembly", [](const std::vector<std::filesystem::path>& files, std::uint8_t fill, bool strict,
                                 double chord_tolerance, double thickness) {
    const Assembly assembly = without_gil([&] {
      return load_assembly(files, {static_cast<FillRule>(fill), strict, chord_tolerance, false, thickness});
    });
    nb::list parts;
    for (const Part& part : assembly.parts) parts.append(nb::make_tuple(part.name, part.solid, part.float32));
    return nb::make_tuple(parts, assembly.warnings);
  });
  module.def(
      "clashes",
      [](const std::vector<Solid>& solids, const std::vector<bool>& float32, std::optional<double> tolerance,
         nb::handle progress) {
        std::vector<Part> parts;
        for (const Solid& solid : solids) parts.push_back({"", solid, float32.at(parts.size())});
        nb::list pairs;
        for (const Clash& pair : with_progress(progress, [&](const Progress& report) {
               return clashes(parts, {tolerance, report});
             }))
          pairs.append(nb::make_tuple(pair.a, pair.b, pair.volume));
        return pairs;
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none());
  module.def("overlap_bounds", [](const Solid& a, const Solid& b) {
    const Bounds bounds = without_gil([&] { return overlap_bounds(a, b); });
    return nb::make_tuple(bounds.lower, bounds.upper);
  });
  module.def(
      "separation",
      [](const Solid& a, const Matrix34& pose_a, const Solid& b, const Matrix34& pose_b,
         std::optional<double> tolerance) {
        const std::array poses{affine_of(pose_a), affine_of(pose_b)};
        const Separation found = without_gil([&] { return separation(a, poses[0], b, poses[1], tolerance); });
        return nb::make_tuple(found.overlaps, found.distance, to_python(found.on_a), to_python(found.on_b));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace

void bind_queries(nb::module_& module) {
  // The package reads the integers in these rows through views.
  static_assert(sizeof(SurfacePoint) == 64 && sizeof(RayInterval) == 24 && sizeof(CellComplex::Contact) == 16);
  const auto points = &rows_of<Vec3, double>;
  bind_rows<Rows<double>>(module, "signed_distances", points, &signed_distances);
  bind_rows<Rows<double>>(module, "nearest_points", points, &nearest_points);
  bind_rows<Rows<double>>(module, "distance_bounds", points, &distance_bounds);
  bind_rows<Rows<double>>(module, "cells_at", points, &cells_at);
  bind_rows<RayRows>(module, "ray_lengths", &rays_of, &ray_lengths);
  bind_rows<RayRows>(module, "ray_bounds", &rays_of, &ray_bounds);
  bind_rows<RayRows>(module, "ray_hits", &rays_of, &ray_hits);
  bind_rows<RayRows>(module, "ray_intervals", &rays_of, &ray_intervals);
  module.def("slice", layers_of, nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::arg().none());
  module.def("slice_bounds", layer_bounds_of);
  module.def("slice_axes", [](const Triple& normal) { return to_python(SlicePlane{{}, vec_of(normal)}.axes()); });
  module.def(
      "cell_complex",
      [](const Solid& solid, nb::handle progress) {
        CellComplex complex =
            with_progress(progress, [&](const Progress& report) { return cell_complex(solid, report); });
        return nb::make_tuple(tensors_of(complex.tensors), table_of(std::move(complex.contacts)),
                              array_of<std::uint32_t>(std::move(complex.part_of), {complex.tensors.size()}),
                              tensors_of(complex.parts), tensors_of(complex.cavities));
      },
      nb::arg(), nb::arg().none());
  bind_grids(module);
  bind_clashes(module);
}

}  // namespace eulerbsp::python
