#include "mesh/repair/repair.hpp"

#include "base/parallel_lists.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/search/box_tree.hpp"
#include "mesh/repair/memory_store.hpp"
#include "mesh/repair/shells/shells.hpp"

namespace eulerbsp {
namespace {

constexpr const char* kNoWalls =
    "the option `thickness` changes nothing, as the mesh has no open surface; `hollow` makes a wall of a closed one";

/// Does to one batch what has been decided. Returns nothing if that leaves it as it is. `log` starts empty.
std::optional<NumberedMesh> settled(const NumberedMesh& batch, std::span<const FaceTag> tags,
                                    std::span<const Shell> shells, RepairLog& log) {
  const std::size_t runs = batches_for(tags.size());
  std::vector<std::vector<Triangle>> triangles(runs);
  std::vector<std::vector<std::uint32_t>> faces(runs);
  std::vector<RepairLog> logs(runs, log);
  std::atomic<bool> is_changed = false;
  parallel_batches(tags.size(), [&](std::size_t run, std::size_t first, std::size_t end) {
    triangles[run].reserve(end - first);
    faces[run].reserve(end - first);
    bool has_turned = false;
    for (std::size_t face = first; face < end; ++face) {
      if (!tags[face].has_shell() || !shells[tags[face].shell()].is_kept()) continue;
      const Shell& shell = shells[tags[face].shell()];
      const bool was_flipped = (tags[face].flags() & kFlipped) != 0;
      triangles[run].push_back(batch.triangles[face]);
      faces[run].push_back(batch.face(face));
      if (was_flipped != shell.is_turned) flip(triangles[run].back());
      has_turned |= was_flipped != shell.is_turned;
      // Where the winding was a guess, turning the shell only corrects the guess.
      const bool counts_as_flipped = was_flipped != (shell.is_turned && (shell.flags & kGuessed) != 0);
      if (counts_as_flipped && (tags[face].flags() & (kDoubled | kCap)) == 0)
        logs[run].note_in_piece(shell.first_face, RepairKind::kFlippedFace, batch.face(face),
                                {1, area_of(corners_of(batch, face))});
    }
    if (has_turned || faces[run].size() < end - first) is_changed = true;
  });
  for (const RepairLog& own : logs) log += own;
  if (!is_changed) return std::nullopt;
  NumberedMesh result;
  parallel_for_each(3, [&](std::size_t task) {
    if (task == 0) result.triangles = concatenated(std::move(triangles));
    if (task == 1) result.faces = concatenated(std::move(faces));
    if (task == 2) reserve_in_parallel(result.vertices, batch.vertices.size());
    if (task == 2) result.vertices = batch.vertices;
  });
  drop_unused_vertices(result);
  return result;
}

void settle_batches(BatchStore& store, const TaggedMesh& mesh, std::span<const Shell> shells,
                    const Workspace& workspace, RepairLog& log) {
  const bool is_changed = mesh.is_changed() || std::ranges::any_of(shells, [](const Shell& shell) {
                            return shell.is_turned || !shell.is_kept();
                          });
  if (!is_changed) {
    for (std::size_t batch = mesh.batches_as_read(); batch < store.batches(); ++batch) store.replace(batch, {});
    return;
  }
  const RepairLog empty_log = log.for_piece(FaceSource::kUnknown);
  const auto settle = [&](std::size_t batch) {
    RepairLog own = empty_log;
    const std::vector<FaceTag> tags = mesh.tags_of(batch);
    std::optional<NumberedMesh> result = tags.empty() ? std::nullopt : settled(*store.read(batch), tags, shells, own);
    if (result) store.replace(batch, std::move(*result));
    return own;
  };
  flow_in_order("settle", store.batches(), {workspace.room_for(1 << 16)}, settle,
                [&](const RepairLog& own) { log += own; });
}

void check_thickness(const RepairOptions& options) {
  if (!(options.thickness >= 0 && options.thickness <= kLargestCoordinate))
    throw InputError("a thickness must be a positive number");
}

/// All of a mesh, with every vertex open to repair.
Surface surface_of(Mesh mesh, double precision) {
  NumberedMesh whole(std::move(mesh));
  RepairLog log;
  tidy(whole, log);
  return {{std::move(whole)}, std::move(log), precision};
}

}  // namespace

RepairOutcome repair_batches(BatchStore& store, const RepairOptions& options, const PartList* parts, RepairLog log,
                             const Workspace& workspace) {
  check_thickness(options);
  const TaggedMesh mesh(store, workspace, options.thickness, log);
  std::vector<Shell> shells = measure_shells(mesh, workspace);
  const bool is_one_plane = drop_flat_shells(mesh, shells, workspace);
  turn_inside_out_shells(mesh, shells, workspace, parts, options.fill != FillRule::kNonZero);
  settle_batches(store, mesh, shells, workspace, log);
  log.share(workspace.team);

  RepairOutcome outcome{.bounds = mesh.wall_bounds()};
  double area = 0;
  std::vector<Box> boxes;
  for (const Shell& shell : shells) {
    if (shell.is_empty()) continue;
    area += shell.area;
    if (workspace.team.rank() == 0 && (!shell.is_kept() || (shell.is_turned && shell.is_stated())))
      log.note_in_piece(shell.first_face, shell.is_kept() ? RepairKind::kInsideOut : RepairKind::kFlatSheet,
                        shell.first_face, {1, shell.area});
    if (shell.is_kept()) outcome.bounds.include(boxes.emplace_back(shell.box));
  }
  const bool is_empty = outcome.bounds.low.x > outcome.bounds.high.x;
  // Scattered pieces make an empty solid. A mesh that is all in one plane was never meant as one.
  if (is_empty && is_one_plane) {
    throw InputError(
        "the mesh is flat and encloses no volume; mass_properties with the option `surface` measures it as a sheet, "
        "and the option `thickness` makes it a wall");
  }
  outcome.warnings = log.warnings(area, shells.size() > 1, options.strict);
  if (options.thickness > 0 && mesh.wall_bounds().low.x > mesh.wall_bounds().high.x)
    outcome.warnings.emplace_back(kNoWalls);
  if (is_empty) outcome.warnings.emplace_back("nothing is left that encloses a volume: the solid is empty");
  outcome.repairs = log.repairs();
  shells = std::vector<Shell>();
  outcome.shells_may_overlap = mesh.may_touch_itself() || any_overlap(boxes);
  return outcome;
}

Repaired repaired(Mesh mesh, const RepairOptions& options, const PartList* parts, const Workspace& workspace) {
  check_mesh(mesh);
  check_thickness(options);
  Repaired result{{}, NumberedMesh(std::move(mesh))};
  RepairLog log(parts);
  tidy(result.mesh, log);
  if (log.empty()) result.plain = plain_shell(result.mesh);
  if (result.plain && options.thickness > 0) result.warnings.emplace_back(kNoWalls);
  if (result.plain) return result;

  MemoryStore store(std::move(result.mesh));
  static_cast<RepairOutcome&>(result) = repair_batches(store, options, parts, std::move(log), workspace);
  result.mesh = std::move(store).joined();
  const std::vector<std::uint32_t>& numbers = result.mesh.faces;
  const auto first_cap =
      static_cast<std::size_t>(std::ranges::lower_bound(numbers, FaceSource::kUnknown) - numbers.begin());
  for (std::size_t face = first_cap; face < numbers.size(); ++face)
    result.caps.push_back(corners_of(result.mesh, face));
  return result;
}

std::vector<std::string> repair_sheet(Mesh& mesh, bool strict) {
  Surface surface = surface_of(std::move(mesh), 0);
  drop_duplicates(surface);
  mesh = std::move(static_cast<Mesh&>(surface.mesh));
  return surface.log.warnings(0, false, strict);
}

void join_pieces(Mesh& mesh) {
  Surface surface = surface_of(std::move(mesh), 1e-10);
  close_seams(surface);
  join_t_junctions(surface);
  cap_holes(surface);
  mesh = std::move(static_cast<Mesh&>(surface.mesh));
  drop_unused_vertices(mesh);
}

std::vector<std::string> repair(Mesh& mesh, const RepairOptions& options) {
  // It works on a copy, so that a refusal leaves the caller's mesh as it was.
  Repaired result = repaired(mesh, options);
  mesh = std::move(static_cast<Mesh&>(result.mesh));
  return std::move(result.warnings);
}

}  // namespace eulerbsp
