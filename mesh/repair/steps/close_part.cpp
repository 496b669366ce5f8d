#include "mesh/repair/steps/close_part.hpp"

#include "base/parallel_lists.hpp"
#include "geometry/exact/plane.hpp"

namespace eulerbsp {
namespace {

bool mark_zero_area(Surface& surface) {
  bool has_any = false;
  for (std::size_t face = 0; face < surface.flags.size(); ++face) {
    if (!has_no_area(corners_of(surface.mesh, face))) continue;
    surface.note(RepairKind::kZeroArea, face);
    surface.flags[face] |= kDropped;
    has_any = true;
  }
  return has_any;
}

/// Parts that only touch along an edge stay apart: sheets are joined there only if they need each other to close.
DisjointSets::Numbering shells_of(const Surface& surface) {
  const Edges& edges = surface.edges;
  DisjointSets sets = surface.sheets();
  using Join = std::array<std::uint32_t, 2>;
  const auto find_joins = [&](std::size_t use, std::vector<Join>& own) {
    const auto last = static_cast<std::uint32_t>(use);
    if (edges.next(last) >= last || edges.has_two_uses(last)) return;
    thread_local std::vector<std::uint32_t> uses;
    thread_local std::vector<std::pair<std::uint32_t, int>> shares;
    edges.net_by_set(
        edges.uses_up_to(last, uses), [&](std::uint32_t face) { return sets.find(face); }, shares);
    for (std::size_t i = 1; i < shares.size(); ++i) own.push_back({shares[0].first, shares[i].first});
  };
  for (const auto& [a, b] : parallel_gather<Join>(edges.crowded() > 0 ? 3 * surface.flags.size() : 0, find_joins))
    sets.join(a, b);
  return sets.numbering();
}

struct Attempt {
  ClosedPart part;
  double volume = 0;  ///< Of its shells, each counted as positive.
  double area = 0;
  double welded_volume = 0;

  [[nodiscard]] bool has_welded_only_noise() const {
    constexpr double kMostWelded = 0.01;
    return welded_volume <= kMostWelded * volume;
  }
};

Attempt close_within(Skeleton skeleton, const RepairLog& log, double thickness, double precision) {
  const std::size_t faces_before = skeleton.mesh.triangles.size();
  Surface surface(std::move(skeleton), log, precision);
  // On a closed surface, zero-area faces hold T-junctions together until the end. On an open one they only mislead.
  if (surface.edges.unbalanced() > 0 && mark_zero_area(surface)) surface.refresh();
  close_seams(surface);
  if (drop_duplicates(surface)) close_seams(surface);
  join_t_junctions(surface);
  drop_strays(surface);
  orient_faces(surface);
  Attempt attempt{.part = {}, .welded_volume = surface.welded_volume};
  ClosedPart& part = attempt.part;
  if (thickness > 0) part.walls = take_walls(surface, thickness);
  part.walls.erase_zero_area();
  cap_holes(surface);

  const auto [shell_of, shells] = shells_of(surface);
  part.shells = shells;
  part.bulk_tags.resize(surface.bulks.size());
  // Only the choice between two attempts needs them.
  const bool is_measured = surface.welded_volume > 0 || precision == 0;
  std::vector<SurfaceMeasure> measures(shells);
  part.face_tags.reserve(surface.flags.size());
  for (std::size_t face = 0; face < surface.flags.size(); ++face) {
    const std::uint8_t flags = surface.flags[face];
    const std::uint32_t patch = surface.patches[face];
    if (is_measured) measures[shell_of[face]].add(corners_of(surface.mesh, face));
    if (patch != kNoIndex && !part.bulk_tags[patch].has_shell()) {
      part.bulk_tags[patch] = {shell_of[face], flags};
      const SurfaceMeasure& bulk = surface.bulks[patch];
      measures[shell_of[face]] += (flags & kFlipped) != 0 ? bulk.reversed() : bulk;
    }
    const FaceTag tag = part.face_tags.emplace_back(FaceTag(shell_of[face], flags).turned_if((flags & kAgainst) != 0));
    if ((tag.flags() & kFlipped) != 0) flip(surface.mesh.triangles[face]);
    part.is_changed |= flags != 0;
  }
  for (const SurfaceMeasure& measure : measures) {
    attempt.volume += std::abs(measure.volume);
    attempt.area += measure.area;
  }
  part.may_touch_itself = surface.edges.crowded() > 0 || !part.walls.triangles.empty();
  part.is_changed |= !surface.log.empty() || surface.flags.size() != faces_before;
  part.mesh = std::move(surface.mesh);
  part.log = std::move(surface.log);
  return attempt;
}

}  // namespace

void drop_zero_area(ClosedPart& part) {
  std::size_t kept = 0;
  part.is_changed |= 0 < part.mesh.erase_triangles([&](std::size_t face) {
    const bool is_empty = has_no_area(corners_of(part.mesh, face));
    if (!is_empty) part.face_tags[kept++] = part.face_tags[face];
    // Faces that repair made itself are not counted as the file's.
    if (is_empty && (part.face_tags[face].flags() & kCap) == 0)
      part.log.note(RepairKind::kZeroArea, part.mesh.face(face), {1});
    return is_empty;
  });
  part.face_tags.resize(kept);
}

std::optional<ClosedPart> close_swept(Skeleton skeleton, const RepairLog& log) {
  Attempt welded = close_within(std::move(skeleton), log, 0, kTextPrecision);
  if (!welded.has_welded_only_noise()) return std::nullopt;
  return std::move(welded.part);
}

ClosedPart close_part(Skeleton skeleton, const std::function<Skeleton()>& load_again, const RepairLog& empty_log,
                      double thickness) {
  // The caps of a part that has fallen into loose sheets are half of its area.
  constexpr double kMostCapped = 0.25;
  Attempt welded = close_within(std::move(skeleton), empty_log, thickness, kTextPrecision);
  if (thickness > 0 || welded.has_welded_only_noise()) return std::move(welded.part);
  // What was taken for noise may be the thickness of a foil.
  Attempt capped = close_within(load_again(), empty_log, thickness, 0);
  if (capped.part.log.total(RepairKind::kHole).area < kMostCapped * capped.area) return std::move(capped.part);
  const bool is_flat = welded.volume <= kTextPrecision * welded.area * std::sqrt(welded.area);
  if (!is_flat) welded.part.log.reclassify(RepairKind::kSeam, RepairKind::kGap);
  return std::move(welded.part);
}

}  // namespace eulerbsp
