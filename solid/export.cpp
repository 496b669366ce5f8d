#include "solid/export.hpp"

#include <fmt/core.h>

#include "base/io/output_file.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "bsp/query/cell_walk.hpp"
#include "pipeline/graph/build.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

void move_apart(std::span<OutputShape> shapes, double factor) {
  Box all;
  for (const OutputShape& shape : shapes) all.include(bounds_of(shape.polyhedron.vertices));
  for (OutputShape& shape : shapes) {
    Vec3 offset;
    for (const Vec3& vertex : shape.polyhedron.vertices) offset += vertex - all.centre();
    offset = (factor / static_cast<double>(shape.polyhedron.vertices.size())) * offset;
    for (Vec3& vertex : shape.polyhedron.vertices) vertex += offset;
  }
}

void save_shapes(std::span<const OutputShape> shapes, ShapeKind kind, const std::filesystem::path& path) {
  const MeshFormat format = format_of(path);
  OutputFile file(path);
  naming_file(path.string(),
              [&] { write_shapes([&](std::string_view bytes) { file.write(bytes); }, format, shapes, kind); });
  file.commit();
}

std::size_t flattened_by_float32(const Mesh& mesh) {
  return static_cast<std::size_t>(std::ranges::count_if(mesh.triangles, [&](const Triangle& triangle) {
    Corners c = corners_of(mesh, triangle);
    const Vec3 before = area_normal(c);
    for (Vec3& p : c) p = rounded_to_float32(p);
    return dot(before, area_normal(c)) <= 0;
  }));
}

}  // namespace

bool names_a_model(const std::filesystem::path& path) {
  return path == "-" || lower_case(path.extension().string()) == ".bsp";
}

std::vector<OutputShape> cell_shapes(const Solid& solid, const CellOptions& options) {
  const SolidState& state = SolidState::of(solid);
  const CellWalk walk(state.tree(), options.level.value_or(CellWalk::kAllLevels));
  std::vector<std::vector<OutputShape>> parts(walk.parts());
  naming_file(state.notes().name, [&] {
    parallel_for_each(parts.size(), [&](std::size_t part) {
      walk.walk(part, [&](const CellVisit& cell) {
        const bool fuzzy = cell.kind == CellKind::kFuzzy;
        if (!cell.refined && (!fuzzy || options.fuzzy)) parts[part].push_back({cell.shape.polyhedron(), fuzzy});
      });
    });
  });
  std::vector<OutputShape> shapes;
  for (std::vector<OutputShape>& part : parts) std::ranges::move(part, std::back_inserter(shapes));
  return shapes;
}

void check_mesh_file_name(const std::filesystem::path& path) { format_of(path); }

SavedBoundary save_boundary(const Solid& solid, const std::filesystem::path& path, const CellOptions& options) {
  const MeshFormat format = format_of(path);
  Mesh mesh = solid.boundary(options);
  SavedBoundary saved{mesh.vertices.size(), mesh.triangles.size(), {}};
  if (saved.triangles == 0) saved.warnings.emplace_back("the solid is empty, so the mesh has no triangles");
  const std::size_t flattened =
      format == MeshFormat::kStl || format == MeshFormat::kGlb ? flattened_by_float32(mesh) : 0;
  if (flattened > 0)
    saved.warnings.push_back(fmt::format(
        "rounding to float32 flattened or turned {} thin triangles; OBJ, OFF and PLY keep every digit", flattened));
  const OutputShape shape = shape_of(std::move(mesh));
  save_shapes({&shape, 1}, ShapeKind::kSurface, path);
  return saved;
}

SavedCells save_cells(const Solid& solid, const std::filesystem::path& path, const CellOptions& options,
                      double explode) {
  const MeshFormat format = format_of(path);
  std::vector<OutputShape> shapes = cell_shapes(solid, {options.level, true});
  const std::size_t left_out =
      std::erase_if(shapes, [&](const OutputShape& shape) { return shape.fuzzy && !options.fuzzy; });
  if (explode > 0) move_apart(shapes, explode);
  // meshio reads a cell's data correctly only if the polyhedra come in order of their vertex counts.
  if (format == MeshFormat::kVtu)
    std::ranges::stable_sort(shapes, {}, [](const OutputShape& shape) { return shape.polyhedron.vertices.size(); });
  save_shapes(shapes, ShapeKind::kCell, path);
  return {shapes.size(), left_out};
}

}  // namespace eulerbsp
