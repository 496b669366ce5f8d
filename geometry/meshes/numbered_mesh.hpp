#pragma once

#include <span>
#include <utility>
#include <vector>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// A mesh whose triangles keep their numbers in the source file while they are dropped, cut and reordered.
struct NumberedMesh : Mesh {
  /// The number of each triangle, or FaceSource::kUnknown. It is empty while each one's number is its own index.
  std::vector<std::uint32_t> faces;

  NumberedMesh() = default;
  explicit NumberedMesh(Mesh mesh, std::vector<std::uint32_t> numbers = {})
      : Mesh(std::move(mesh)), faces(std::move(numbers)) {}

  [[nodiscard]] std::uint32_t face(std::size_t triangle) const {
    return faces.empty() ? static_cast<std::uint32_t>(triangle) : faces[triangle];
  }
  /// Fills in `faces`, with `offset` added to each known number.
  void list_faces(std::uint64_t offset = 0);
  /// Appends triangles over the mesh's own vertices. They all get one number.
  void add_triangles(std::span<const Triangle> added, std::uint32_t number);

  /// Removes the triangles whose indices pass a test, which sees each index once and in order. Returns how many.
  template <class Test>
  std::size_t erase_triangles(const Test& should_go) {
    const std::size_t count = triangles.size();
    std::size_t kept = 0;
    while (kept < count && !should_go(kept)) ++kept;
    if (kept == count) return 0;
    list_faces();
    for (std::size_t t = kept + 1; t < count; ++t) {
      if (should_go(t)) continue;
      triangles[kept] = triangles[t];
      faces[kept++] = faces[t];
    }
    triangles.resize(kept);
    faces.resize(kept);
    return count - kept;
  }
  std::size_t erase_zero_area();
};

/// As for a Mesh, but with the numbers.
NumberedMesh extract(const NumberedMesh& mesh, std::span<const std::uint32_t> triangles);
NumberedMesh slice_of(const NumberedMesh& mesh, std::size_t first, std::size_t end);
void append_mesh(NumberedMesh& to, const NumberedMesh& from);
void append_mesh(NumberedMesh& to, const Mesh& from) = delete;

/// Moves a repaired mesh and welds it again. Triangles that rounding has flattened are dropped.
NumberedMesh transformed_surface(NumberedMesh mesh, const Affine& map);

}  // namespace eulerbsp
