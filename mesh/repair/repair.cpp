#include "mesh/repair/repair.hpp"

#include <fmt/core.h>

#include "geometry/exact/plane.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"
#include "geometry/numbers/limits.hpp"
#include "mesh/repair/shells.hpp"

namespace eulerbsp {
namespace {

std::size_t drop_repeated_vertices(NumberedMesh& mesh) {
  if (parallel_count(mesh.triangles, repeats_a_vertex) == 0) return 0;
  return mesh.erase_triangles([&](std::size_t t) { return repeats_a_vertex(mesh.triangles[t]); });
}

/// Faces that repair made itself are not counted as the file's.
void drop_zero_area(Surface& surface) {
  const auto is_empty = [&](const Triangle& t) { return has_no_area(corners_of(surface.mesh, t)); };
  if (parallel_count(surface.mesh.triangles, is_empty) == 0) return;
  for (std::size_t face = 0; face < surface.flags.size(); ++face) {
    if (!is_empty(surface.mesh.triangles[face])) continue;
    if ((surface.flags[face] & kCap) == 0) ++surface.log.zero_area_faces;
    surface.flags[face] |= kDropped;
  }
  surface.refresh();
}

/// Returns the walls that it has made of open surfaces, if there is a thickness.
NumberedMesh close_and_orient(Surface& surface, double thickness) {
  // On a closed surface, zero-area faces hold T-junctions together until the end. On an open one they only mislead.
  if (surface.edges.unbalanced() > 0) drop_zero_area(surface);
  close_seams(surface);
  if (drop_duplicates(surface)) close_seams(surface);
  join_t_junctions(surface);
  orient_faces(surface);
  NumberedMesh walls = thickness > 0 ? take_walls(surface, thickness) : NumberedMesh();
  cap_holes(surface);
  return walls;
}

/// Scattered pieces make an empty solid. A mesh that is all in one plane was never meant as one.
bool is_one_sheet(const Mesh& mesh) {
  const Vec3 first = mesh.vertices[0];
  const Vec3 second = std::ranges::max(mesh.vertices, {}, [&](const Vec3& p) { return length(p - first); });
  const Vec3 normal = area_normal({first, second, std::ranges::max(mesh.vertices, {}, [&](const Vec3& p) {
                                     return length(area_normal({first, second, p}));
                                   })});
  return std::ranges::all_of(mesh.vertices, [&](const Vec3& p) {
    return std::abs(dot(p - first, normal)) <= 1e-4 * length(normal) * length(second - first);
  });
}

}  // namespace

Repaired repaired(NumberedMesh mesh, const RepairOptions& options) {
  check_mesh(mesh);
  if (!(options.thickness >= 0 && options.thickness <= kLargestCoordinate))
    throw InputError("a thickness must be a positive number");
  RepairLog log;
  log.tiny_coordinates = parallel_count(mesh.vertices, [](const Vec3& p) { return flush_tiny(p) != p; });
  if (log.tiny_coordinates > 0) std::ranges::transform(mesh.vertices, mesh.vertices.begin(), flush_tiny);
  weld(mesh);
  log.zero_area_faces = drop_repeated_vertices(mesh);
  if (log.tiny_coordinates + log.zero_area_faces == 0) {
    if (PlainShell plain = plain_shell(mesh)) return {.mesh = std::move(mesh), .plain = std::move(plain)};
  }

  Surface surface{mesh, log, parallel_bounds(mesh.vertices)};
  const NumberedMesh walls = close_and_orient(surface, options.thickness);
  Shells shells(surface);
  double area = 0;
  for (const Shell& shell : shells.list) area += shell.area;
  if (drop_flat_shells(surface, shells)) shells = Shells(surface);
  turn_inside_out_shells(surface, shells, options.fill != FillRule::kNonZero);
  Repaired result{{}, {}, surface.edges.crowded() > 0 || shells.boxes_overlap()};
  log.flipped_faces = parallel_count(
      surface.flags, [](std::uint8_t flag) { return (flag & (kFlipped | kDoubled | kCap)) == kFlipped; });
  drop_zero_area(surface);
  surface.edges.free_in_parallel();
  shells.of_face.free_in_parallel();
  for (std::size_t face = 0; face < surface.flags.size() && log.holes > 0; ++face) {
    if ((surface.flags[face] & kCap) != 0) result.caps.push_back(corners_of(mesh, face));
  }
  if (!walls.triangles.empty()) {
    append_mesh(mesh, walls);
    weld(mesh);
    mesh.erase_zero_area();
    result.shells_may_overlap = true;
  }

  if (mesh.triangles.empty() && (log.flat_parts <= 1 || is_one_sheet(mesh))) {
    throw InputError(
        "the mesh is flat and encloses no volume; mass_properties with the option `surface` measures it as a sheet, "
        "and the option `thickness` makes it a wall");
  }
  result.warnings = warnings_from(log, area, options.strict);
  if (mesh.triangles.empty())
    result.warnings.emplace_back("nothing is left that encloses a volume: the solid is empty");
  if (!result.warnings.empty()) weld(mesh);
  result.mesh = std::move(mesh);
  return result;
}

std::vector<Corners> repair_patch(NumberedMesh& patch, const std::function<bool(const Vec3&)>& complete,
                                  const Box& bounds, RepairLog& log) {
  weld(patch);
  drop_repeated_vertices(patch);
  // A cone from each loop of the rim stands in for the rest of the mesh. It is tall, so that it outvotes the patch.
  const auto apex = static_cast<std::uint32_t>(patch.vertices.size());
  std::vector<Triangle> cones;
  const Edges edges(patch);
  edges.for_each([&](std::span<const std::uint32_t> uses) {
    const std::uint32_t low = std::min(edges.from(uses[0]), edges.to(uses[0]));
    const std::uint32_t high = std::max(edges.from(uses[0]), edges.to(uses[0]));
    if (complete(patch.vertices[low]) || complete(patch.vertices[high])) return;
    const int net = edges.net_direction(uses);
    cones.insert(cones.end(), static_cast<std::size_t>(std::abs(net)),
                 net > 0 ? Triangle{apex, high, low} : Triangle{apex, low, high});
  });
  const Vec3 top = bounds.high + 100 * length(bounds.size()) * Vec3{0.5772156649, 0.3183098862, 0.7390851332};
  patch.vertices.push_back(rounded_to_float32(top));
  patch.add_triangles(cones, FaceSource::kUnknown);

  Surface surface{patch, log, bounds};
  close_and_orient(surface, 0);
  Shells shells(surface);
  for (std::size_t face = 0; face < surface.flags.size(); ++face) {
    // A tall cone is as thin as a sheet, but what it stands for has volume.
    if (std::ranges::max(patch.triangles[face]) == apex) shells.list[shells.of_face[face]].volume = Box::kInfinity;
  }
  drop_flat_shells(surface, shells);
  drop_zero_area(surface);
  std::vector<Corners> turned;
  patch.erase_triangles([&](std::size_t face) {
    Triangle t = patch.triangles[face];
    std::ranges::sort(t);
    if (t[2] != apex && (surface.flags[face] & (kFlipped | kDoubled | kCap)) == kFlipped) ++log.flipped_faces;
    if (t[2] == apex && surface.flags[face] != 0)
      turned.push_back({patch.vertices[t[0]], patch.vertices[t[1]], patch.vertices[t[1]]});
    return t[2] == apex;
  });
  drop_unused_vertices(patch);
  return turned;
}

std::vector<std::string> repair_sheet(Mesh& mesh, bool strict) {
  NumberedMesh sheet(std::move(mesh));
  weld(sheet);
  RepairLog log;
  log.zero_area_faces = drop_repeated_vertices(sheet);
  Surface surface{sheet, log, {}};
  drop_duplicates(surface);
  mesh = std::move(static_cast<Mesh&>(sheet));
  return warnings_from(log, 0, strict);
}

void join_pieces(Mesh& mesh) {
  NumberedMesh pieces(std::move(mesh));
  std::ranges::transform(pieces.vertices, pieces.vertices.begin(), flush_tiny);
  weld(pieces);
  drop_repeated_vertices(pieces);
  RepairLog log;
  Surface surface{pieces, log, parallel_bounds(pieces.vertices), 1e-10};
  close_seams(surface);
  join_t_junctions(surface);
  cap_holes(surface);
  drop_unused_vertices(pieces);
  mesh = std::move(static_cast<Mesh&>(pieces));
}

std::vector<std::string> repair(Mesh& mesh, const RepairOptions& options) {
  // It works on a copy, so that a refusal leaves the caller's mesh as it was.
  Repaired result = repaired(NumberedMesh(mesh), options);
  mesh = std::move(static_cast<Mesh&>(result.mesh));
  return std::move(result.warnings);
}

}  // namespace eulerbsp
