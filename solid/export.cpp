#include "solid/export.hpp"

#include <fmt/core.h>
#include <map>
#include <numeric>

#include "base/io/output_file.hpp"
#include "base/notes.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "bsp/query/cell_walk.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/twins.hpp"
#include "geometry/meshes/weld.hpp"
#include "solid/boundary.hpp"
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

void save_shapes(std::span<const OutputShape> shapes, ShapeKind kind, const std::filesystem::path& path,
                 std::string_view units) {
  const MeshFormat format = format_of(path);
  OutputFile file(path);
  naming_file(path.string(),
              [&] { write_shapes([&](std::string_view bytes) { file.write(bytes); }, format, shapes, kind, units); });
  file.commit();
}

/// What lengths are multiplied by on their way to a file.
double scale_for(MeshFormat format, const std::string& units, std::vector<std::string>& warnings) {
  const double scale = format == MeshFormat::kGlb ? millimetres_in(units).value_or(1000) / 1000 : 1;
  if (scale != 1) warnings.push_back(fmt::format("GLB is in metres, so lengths were converted from the {}", units));
  return scale;
}

/// Null unless the format can hold parts, and the solid has several or has a colour.
std::shared_ptr<const PartList> parts_to_write(const Solid& solid, MeshFormat format) {
  const SolidState::Notes& notes = SolidState::of(solid).notes();
  const std::shared_ptr<const PartList> parts = notes.looks.empty() ? notes.legend.parts : parts_by_operand(solid);
  // Readers of OBJ take its groups apart, and a design's parts may be one body.
  const bool takes_parts =
      format == MeshFormat::kGlb || format == MeshFormat::k3mf || (format == MeshFormat::kObj && notes.looks.empty());
  if (parts == nullptr || !takes_parts) return nullptr;
  return std::ranges::any_of(parts->runs,
                             [](const PartList::Run& run) { return run.part > 0 || run.colour != Colour{}; })
             ? parts
             : nullptr;
}

/// Of the edges that get more than two faces once equal vertices are one.
std::size_t edges_crowded_by_welding(Mesh mesh) {
  const std::size_t vertices = mesh.vertices.size();
  weld(mesh);
  if (mesh.vertices.size() == vertices) return 0;
  std::vector<std::uint64_t> uses;
  for (const Triangle& t : mesh.triangles) {
    for (std::size_t k = 0; k < 3; ++k) {
      if (t[k] < t[(k + 1) % 3]) uses.push_back(std::uint64_t{t[k]} << 32 | t[(k + 1) % 3]);
    }
  }
  std::ranges::sort(uses);
  std::size_t crowded = 0;
  for (std::size_t i = 1; i < uses.size(); ++i)
    crowded += uses[i] == uses[i - 1] && (i == 1 || uses[i] != uses[i - 2]) ? 1U : 0U;
  return crowded;
}

}  // namespace

std::shared_ptr<const PartList> parts_by_operand(const Solid& solid) {
  auto parts = std::make_shared<PartList>();
  for (std::uint64_t end = 0; const auto& [part, colour] : SolidState::of(solid).notes().looks) {
    const std::uint32_t own = part == kNoIndex ? 0 : part;
    while (parts->names.size() <= own) parts->names.push_back(fmt::format("part {}", parts->names.size() + 1));
    parts->extend(++end, own, colour);
  }
  return parts;
}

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

SavedBoundary save_boundary(const Solid& solid, const std::filesystem::path& path, BoundaryOptions options) {
  const MeshFormat format = format_of(path);
  if (options.sources && format != MeshFormat::kPly)
    throw InputError(path.string() + ": only PLY can hold the triangles' sources");
  options.float32 = options.float32 || format == MeshFormat::kStl || format == MeshFormat::kGlb;
  SavedBoundary saved;
  const std::shared_ptr<const PartList> parts = parts_to_write(solid, format);
  BoundaryMesh boundary = scaled_boundary(SolidState::of(solid), options,
                                          scale_for(format, solid.units(), saved.warnings), parts != nullptr);
  saved.vertices = boundary.mesh.vertices.size();
  saved.triangles = boundary.mesh.triangles.size();
  saved.warnings.insert(saved.warnings.end(), boundary.warnings.begin(), boundary.warnings.end());
  if (saved.triangles == 0) saved.warnings.emplace_back("the solid is empty, so the mesh has no triangles");
  std::vector<std::uint32_t> faces(parts != nullptr ? boundary.sources.size() : 0);
  for (std::size_t t = 0; t < faces.size(); ++t)
    faces[t] = SolidState::of(solid).notes().looks.empty() ? boundary.sources[t].face : boundary.sources[t].operand;
  if (const std::size_t crowded = format == MeshFormat::kStl ? edges_crowded_by_welding(boundary.mesh) : 0)
    saved.warnings.push_back(
        fmt::format("parts of the solid touch along {} edges, so the STL is not manifold once a reader welds it; 3MF, "
                    "OBJ and PLY keep them apart",
                    crowded));
  OutputShape shape =
      faces.empty() ? shape_of(std::move(boundary.mesh)) : shape_in_parts(std::move(boundary.mesh), faces, *parts);
  if (options.sources) {
    shape.sources.emplace();
    for (const auto& [operand, face] : boundary.sources) shape.sources->push_back({operand, face});
  }
  save_shapes({&shape, 1}, ShapeKind::kSurface, path, solid.units());
  return saved;
}

Mesh Solid::preview() const {
  if (state_->is_fuzzy()) {
    const std::optional<Preview> stored = state_->stored_preview();
    return stored ? stored->mesh() : state_->bounding_surface(true).mesh();
  }
  if (!state_->definition().shows_its_triangles()) return state_->surface().mesh();
  const NumberedMesh& own = state_->definition().operands[0]->mesh();
  std::vector<std::uint32_t> shown(own.triangles.size());
  std::iota(shown.begin(), shown.end(), 0);
  erase_twins(shown, [&](std::uint32_t t) { return winding_key(corners_of(own, t)); });
  return extract(static_cast<const Mesh&>(own), shown);
}

SavedBoundary save_preview(const Solid& solid, const std::filesystem::path& path) {
  const MeshFormat format = format_of(path);
  Mesh mesh = solid.preview();
  SavedBoundary saved{mesh.vertices.size(), mesh.triangles.size(), {}};
  const double scale = scale_for(format, solid.units(), saved.warnings);
  for (Vec3& vertex : mesh.vertices) vertex = scale * vertex;
  if (saved.triangles == 0) saved.warnings.emplace_back("the solid is empty, so the mesh has no triangles");
  const OutputShape shape = shape_of(std::move(mesh));
  save_shapes({&shape, 1}, ShapeKind::kSurface, path, solid.units());
  return saved;
}

SavedCells save_cells(const Solid& solid, const std::filesystem::path& path, const CellOptions& options,
                      double explode) {
  const MeshFormat format = format_of(path);
  std::vector<OutputShape> shapes = cell_shapes(solid, {options.level, true});
  const std::size_t left_out =
      std::erase_if(shapes, [&](const OutputShape& shape) { return shape.fuzzy && !options.fuzzy; });
  SavedCells saved{shapes.size(), {}};
  if (left_out > 0)
    saved.warnings.push_back(fmt::format("left out {} FUZZY cells; the option `fuzzy` adds them", left_out));
  if (explode > 0) move_apart(shapes, explode);
  const double scale = scale_for(format, solid.units(), saved.warnings);
  for (OutputShape& shape : shapes) {
    for (Vec3& vertex : shape.polyhedron.vertices) vertex = scale * vertex;
  }
  for (std::uint32_t i = 0; i < shapes.size(); ++i) shapes[i].number = i;
  if (format == MeshFormat::kVtu && !options.level && !SolidState::of(solid).is_fuzzy()) {
    const CellComplex complex = cell_complex(solid);
    for (std::size_t i = 0; i < shapes.size(); ++i) shapes[i].part = complex.part_of[i];
    for (const auto& [a, b, area] : complex.contacts) shapes[a].neighbours.emplace_back(b, area);
  }
  // meshio reads a cell's data correctly only if the polyhedra come in order of their vertex counts.
  if (format == MeshFormat::kVtu) {
    std::map<std::size_t, std::vector<OutputShape>> by_size;
    for (OutputShape& shape : std::exchange(shapes, {}))
      by_size[shape.polyhedron.vertices.size()].push_back(std::move(shape));
    for (auto& [size, group] : by_size) std::ranges::move(group, std::back_inserter(shapes));
  }
  save_shapes(shapes, ShapeKind::kCell, path, solid.units());
  return saved;
}

std::uint64_t save_adjacency(const Solid& solid, const std::filesystem::path& path) {
  const CellComplex complex = cell_complex(solid);
  OutputFile file(path);
  file.write("a,b,area\n");
  for (const auto& [a, b, area] : complex.contacts) file.write(fmt::format("{},{},{}\n", a, b, area));
  file.commit();
  return complex.contacts.size();
}

}  // namespace eulerbsp
