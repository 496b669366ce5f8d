// NumPy arrays in and out.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstring>

#include "eulerbsp/convert.hpp"
#include "eulerbsp/mesh.hpp"
#include "python/gil.hpp"

namespace eulerbsp::python {

namespace nb = nanobind;

template <class T>
using Rows = nb::ndarray<const T, nb::shape<-1, 3>, nb::c_contig, nb::device::cpu>;
using Matrix34 = nb::ndarray<const double, nb::shape<3, 4>, nb::c_contig, nb::device::cpu>;

/// A copy, since the caller's other threads may change the array once the GIL is released.
template <class Row, class T>
std::vector<Row> rows_of(const Rows<T>& array) {
  static_assert(sizeof(Row) == 3 * sizeof(T));
  std::vector<Row> rows(array.shape(0));
  if (!rows.empty()) std::memcpy(static_cast<void*>(rows.data()), array.data(), rows.size() * sizeof(Row));
  return rows;
}

inline Mesh mesh_of(const Rows<double>& vertices, const Rows<std::uint32_t>& faces) {
  return {rows_of<Vec3>(vertices), rows_of<Triangle>(faces)};
}

inline Affine affine_of(const Matrix34& m) {
  Affine map;
  for (std::size_t row = 0; row < 3; ++row) {
    map.linear[row] = {m(row, 0), m(row, 1), m(row, 2)};
    map.translation[row] = m(row, 3);
  }
  return map;
}

/// An array that takes over the items, each of which is a packed block of T.
template <class T, class Item>
nb::object array_of(std::vector<Item> items, std::initializer_list<std::size_t> shape) {
  auto owned = std::make_unique<std::vector<Item>>(std::move(items));
  owned->reserve(1);
  void* const data = owned->data();
  const nb::capsule owner(owned.release(),
                          [](void* vector) noexcept { delete static_cast<std::vector<Item>*>(vector); });
  return nb::cast(nb::ndarray<nb::numpy, T>(data, shape, owner));
}

inline nb::object to_python(const Vec3& v) { return array_of<double>(std::vector{v}, {3}); }
inline nb::object to_python(const Matrix3& m) { return array_of<double>(std::vector{m}, {3, 3}); }
inline nb::object to_python(std::vector<Vec3> points) {
  const std::size_t count = points.size();
  return array_of<double>(std::move(points), {count, 3});
}
inline nb::tuple to_python(Mesh mesh) {
  const std::size_t count = mesh.triangles.size();
  return nb::make_tuple(to_python(std::move(mesh.vertices)),
                        array_of<std::uint32_t>(std::move(mesh.triangles), {count, 3}));
}

/// A name from a file may be in any encoding.
inline nb::object text_of(std::string_view name) {
  return nb::steal(PyUnicode_DecodeUTF8(name.data(), std::ssize(name), "replace"));
}
inline nb::list to_python(const std::vector<PartRepair>& repairs) {
  nb::list list;
  for (const auto& [part, kind, count, area] : repairs)
    list.append(nb::make_tuple(text_of(part), text_of(kind), count, area));
  return list;
}

void bind_solid(nb::module_& module);
void bind_modelling(nb::module_& module);
void bind_mass(nb::module_& module);
void bind_robot(nb::module_& module);
void bind_queries(nb::module_& module);

}  // namespace eulerbsp::python
