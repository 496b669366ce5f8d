#include "bsp/surface/rounding/rounding.hpp"

#include "base/parallel.hpp"
#include "bsp/surface/rounding/defects.hpp"
#include "bsp/surface/rounding/junctions.hpp"
#include "bsp/surface/rounding/manifold.hpp"
#include "bsp/surface/rounding/patch_selection.hpp"
#include "bsp/surface/rounding/simplify.hpp"
#include "bsp/surface/rounding/thin_sheets.hpp"

namespace eulerbsp {

namespace {

/// Rounding four points of one plane can leave them 3.5 roundings thick. Doubles get more room than float32, since
/// their operands have usually been through a transform or two.
constexpr double kFloatShare = 8 * 0x1p-24;
constexpr double kDoubleShare = 16 * kRoundoff;

Vec3 as_float32(const Vec3& point) { return rounded_to_float32(point); }

/// Points near the origin carry the roundings of the model's usual coordinates. The lower quartile stands for those, so
/// that a few huge ones do not.
double usual_magnitude(const Mesh& mesh) {
  constexpr std::size_t kSamples = 1024;
  std::vector<double> sizes;
  for (std::size_t t = 0; t < mesh.triangles.size(); t += 1 + mesh.triangles.size() / kSamples) {
    for (const Vec3& corner : corners_of(mesh, t)) sizes.push_back(max_norm(corner));
  }
  const auto quartile = sizes.begin() + std::ssize(sizes) / 4;
  std::ranges::nth_element(sizes, quartile);
  return *quartile;
}

Tolerance tolerance_for(const Mesh& mesh, const RoundingOptions& options) {
  if (options.distance == 0) return {};
  const double share =
      options.coarseness * (options.to_float32 || options.is_from_float32 ? kFloatShare : kDoubleShare);
  // A given distance is never less than one rounding, below which nothing could be mended.
  if (options.distance) return {*options.distance, share / 8 * (options.coarseness > 1 ? 8 : 1), 0};
  // Below its normal range, float32 rounds by a fixed step.
  return {options.noise, share, std::max(usual_magnitude(mesh), options.to_float32 ? 0x1p-126 : 0)};
}

void mark_moved(TiledSurface& surface) {
  std::vector<std::uint8_t> moves(surface.mesh.vertices.size());
  parallel_batches(moves.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t v = first; v < end; ++v)
      moves[v] = as_float32(surface.mesh.vertices[v]) != surface.mesh.vertices[v] ? TiledSurface::kChanged : 0;
  });
  for (std::size_t t = 0; t < surface.triangle_flags.size(); ++t) {
    for (const std::uint32_t vertex : surface.mesh.triangles[t]) surface.triangle_flags[t] |= moves[vertex];
  }
}

/// Of the cones from a point.
double volume_of(const Patch& patch, const Vec3& apex) {
  CompensatedSum sum;
  for (std::size_t face = 0; face < patch.faces.size(); ++face) {
    const Corners c = corners_of(patch.mesh, face);
    if (patch.faces[face].is_alive) sum.add(dot(c[0] - apex, area_normal(c)));
  }
  return sum.value() / 6;
}

/// Joining vertices can leave a face and its reverse.
void cancel_reversed_faces(Patch& patch) {
  IndexTable table(patch.faces.size());
  const auto lowest_first = [&](std::uint32_t face) {
    const Triangle& t = patch.mesh.triangles[face];
    return patch.from_corner(3 * face + static_cast<std::uint32_t>(std::ranges::min_element(t) - t.begin()));
  };
  for (std::uint32_t face = 0; face < patch.faces.size(); ++face) {
    if (!patch.faces[face].is_alive || !patch.faces[face].is_near) continue;
    const Triangle t = lowest_first(face);
    const std::uint64_t key = (std::uint64_t{t[0]} << 32) + (t[1] + std::uint64_t{t[2]}) * (t[1] ^ t[2]);
    const std::uint32_t other = table.find_or_add(key, face, [&](std::uint32_t i) {
      return patch.faces[i].is_alive && lowest_first(i) == Triangle{t[0], t[2], t[1]};
    });
    if (other == face) continue;
    patch.remove_face(face);
    patch.remove_face(other);
    for (const std::uint32_t vertex : t) patch.flags[vertex] |= Patch::kMayGo;
  }
}

}  // namespace

RoundedSurface round_surface(TiledSurface surface, const RoundingOptions& options) {
  if (surface.mesh.triangles.empty()) return {};
  const Tolerance tolerance = tolerance_for(surface.mesh, options);
  if (options.distance > 0 || options.noise > 0) {
    for (std::uint8_t& flags : surface.triangle_flags) flags |= TiledSurface::kClose;
  }
  if (options.to_float32) mark_moved(surface);
  if (!options.is_for_output) std::ranges::fill(surface.triangle_flags, 0);
  SelectedPatch selected = select_patch(surface, tolerance);
  Patch& patch = selected.patch;
  patch.group_of = options.group_of;
  // Vertices that add nothing go first: while doubles still show that, and before any face is split for their sake.
  const Tolerance in_doubles = options.distance == 0 ? Tolerance() : tolerance_for(surface.mesh, {});
  const bool is_coarser = options.to_float32 || options.is_from_float32 || options.noise > 0 || options.distance > 0 ||
                          options.coarseness > 1;
  const Tolerance finest = options.distance > 0 && *options.distance < in_doubles.at({}) ? tolerance : in_doubles;
  cancel_reversed_faces(patch);
  simplify(patch, finest);
  const std::size_t first_split = patch.faces.size();
  join_junctions(patch);
  simplify(patch, finest, first_split);
  const Vec3 apex = surface.mesh.vertices[surface.mesh.triangles[0][0]];
  const double exact_volume = volume_of(patch, apex);
  if (options.to_float32) {
    std::ranges::transform(patch.mesh.vertices, patch.mesh.vertices.begin(), as_float32);
    weld_patch(patch);
    cancel_reversed_faces(patch);
  }
  if (is_coarser) simplify(patch, tolerance);

  constexpr int kMostSheetRounds = 4;
  Defects defects = options.is_for_output ? find_defects(patch, tolerance) : Defects();
  for (int round = 0; round < kMostSheetRounds; ++round) {
    if (!cancel_sheets(patch, defects.facing, tolerance, options.to_float32 ? as_float32 : flush_tiny)) break;
    simplify(patch, tolerance);
    defects = find_defects(patch, tolerance);
  }
  if (dissolve_flat_faces(patch, defects.flat)) defects = find_defects(patch, tolerance);
  const double volume_change = volume_of(patch, apex) - exact_volume;
  split_touching_parts(patch);
  put_back(std::move(selected), surface);
  return {std::move(surface.mesh), std::move(surface.sources), defects.count(), volume_change};
}

}  // namespace eulerbsp
