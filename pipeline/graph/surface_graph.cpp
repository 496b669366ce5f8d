#include "pipeline/graph/surface_graph.hpp"

#include "base/parallel.hpp"
#include "bsp/surface/far_cells.hpp"
#include "bsp/surface/refine_surface.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"
#include "pipeline/graph/refine_graph.hpp"

namespace eulerbsp {

namespace {

/// Takes the jobs' pieces in order, and gives their walls numbers that hold for all.
class PieceCollector {
 public:
  explicit PieceCollector(const SurfaceOperands& operands) : first_wall_(kFirstPlaneLine + operands.triangles()) {}

  /// Returns the number of the job's first child.
  std::uint64_t add(std::uint64_t cell, const KeptPieces& kept, std::size_t children) {
    std::vector<std::uint32_t> path = std::move(paths_[cell]);
    const auto first_own = static_cast<std::uint32_t>(first_wall_ + all_.walls.size());
    const auto renumber = [&](std::uint32_t& line) {
      if (line < first_wall_) return;
      const std::uint32_t place = line - first_wall_;
      line = place < path.size() ? path[place] : first_own + place - static_cast<std::uint32_t>(path.size());
    };
    for (PieceCorner corner : kept.corners) {
      // That keeps the order of the lines.
      for (std::uint32_t* const line : {corner.point.data(), &corner.point[1], &corner.arriving, &corner.leaving})
        renumber(*line);
      all_.corners.push_back(corner);
    }
    all_.whole.insert(all_.whole.end(), kept.whole.begin(), kept.whole.end());
    all_.close.insert(all_.close.end(), kept.close.begin(), kept.close.end());
    all_.walls.insert(all_.walls.end(), kept.walls.begin(), kept.walls.end());
    path.push_back(first_own);
    paths_.insert(paths_.end(), children, path);
    return paths_.size() - children;
  }

  KeptPieces take() && { return std::move(all_); }

 private:
  std::uint32_t first_wall_;
  std::vector<std::vector<std::uint32_t>> paths_{1};  ///< The lines of each cell's planes.
  KeptPieces all_;
};

KeptPieces kept_pieces(const SurfaceOperands& operands, const std::function<void(double)>& progress) {
  if (std::optional<KeptPieces> kept = surface_without_refinement(operands)) return std::move(*kept);
  const Header header{root_box(parallel_bounds(operands.mesh->vertices)), operands.triangles(), 0, {}, {}};
  std::vector<OpenCell> root;
  root.push_back({0, {root_state(header, operands.formula), near_fragments(operands, Frame(header.box))}, 1});
  if (narrow_around_fragments(root[0].item, operands, true)) return {};

  const Stopwatch watch;
  const RefineOptions options{.progress = progress};
  Control control(options, watch);
  PieceCollector collector(operands);
  run_refinement(std::move(root), FragmentSet::kBlockRows, control, [&](Job& job) {
    SurfaceRefinement result = refine_surface(std::move(job.cell.item), operands, job.to_the_end, parallel_for_each);
    const std::size_t children = result.children.size();
    return JobResult{
        std::move(result.children), {}, [&collector, children, cell = job.cell.ticket, kept = std::move(result.kept)] {
          return collector.add(cell, kept, children);
        }};
  });
  return std::move(collector).take();
}

RoundedSurface rounded_surface(const CsgDefinition& definition, const RoundingOptions& rounding,
                               const std::function<void(double)>& progress) {
  TiledSurface tiled = [&] {
    const Strand strand("surface");
    const SurfaceOperands operands(definition);
    return tile_surface(operands, kept_pieces(operands, progress));
  }();
  const Strand strand("rounding");
  return round_surface(std::move(tiled), rounding);
}

/// The exact boundary of what the rounded mesh encloses, rounded anew.
RoundedSurface resolved(const RoundedSurface& surface, RoundingOptions rounding) {
  NumberedMesh mesh(surface.mesh, surface.sources);
  mesh.erase_zero_area();
  weld(mesh);
  // What rounding has turned inside out is no material.
  const CsgDefinition definition = CsgDefinition::of(std::move(mesh), FillRule::kPositive);
  if (rounding.group_of) {
    rounding.group_of = [&, of_source = rounding.group_of](std::uint32_t place) {
      return of_source(definition.operands[0]->mesh().face(place));
    };
  }
  RoundedSurface next = rounded_surface(definition, rounding, {});
  for (std::uint32_t& source : next.sources) source = definition.operands[0]->mesh().face(source);
  next.volume_change += surface.volume_change;
  return next;
}

/// Sheets that float32 has left within its rounding of each other cross in far more places than they have triangles,
/// and all those crossings would be merged away afterwards. So an operand that is mostly such is merged first.
std::optional<RoundedSurface> merged_within_noise(const Operand& operand, std::uint32_t first_place,
                                                  const RoundingOptions& rounding) {
  const Mesh& mesh = operand.mesh();
  const std::vector<std::int8_t>& fronts = operand.self_contact().fronts.of_triangle;
  if (2 * std::ranges::count(fronts, kTangled) <= std::ssize(fronts)) return std::nullopt;
  TiledSurface tiled{mesh, std::vector<std::uint8_t>(mesh.vertices.size()), {}, {}};
  for (std::uint32_t t = 0; t < fronts.size(); ++t) {
    tiled.sources.push_back(first_place + t);
    tiled.triangle_flags.push_back(fronts[t] == kTangled ? TiledSurface::kChanged : 0);
    if (fronts[t] != kTangled) continue;
    for (const std::uint32_t vertex : mesh.triangles[t]) tiled.vertex_flags[vertex] = TiledSurface::kOnSeam;
  }
  RoundedSurface merged = round_surface(std::move(tiled), rounding);
  return 10 * merged.mesh.triangles.size() < 9 * mesh.triangles.size() ? std::optional(std::move(merged))
                                                                       : std::nullopt;
}

RoundedSurface first_surface(CsgDefinition definition, RoundingOptions rounding,
                             const std::function<void(double)>& progress) {
  if (!rounding.is_from_float32 || rounding.distance) return rounded_surface(definition, rounding, progress);
  std::vector<std::uint32_t> places;
  std::uint32_t first = 0;
  for (SharedOperand& operand : definition.operands) {
    const auto count = static_cast<std::uint32_t>(operand->mesh().triangles.size());
    if (std::optional<RoundedSurface> merged = merged_within_noise(*operand, first, rounding)) {
      NumberedMesh mesh(std::move(merged->mesh), std::move(merged->sources));
      mesh.erase_zero_area();
      weld(mesh);
      places.insert(places.end(), mesh.faces.begin(), mesh.faces.end());
      operand = std::make_shared<const Operand>(std::move(mesh));
    } else {
      for (std::uint32_t t = 0; t < count; ++t) places.push_back(first + t);
    }
    first += count;
  }
  if (rounding.group_of)
    rounding.group_of = [&, of_source = rounding.group_of](std::uint32_t place) { return of_source(places[place]); };
  RoundedSurface surface = rounded_surface(definition, rounding, progress);
  for (std::uint32_t& source : surface.sources) source = places[source];
  return surface;
}

constexpr double kShareOfRefinement = 0.7;

/// After Valque and Lazard's snap rounding: resolve exactly what crosses after rounding, and round that more coarsely.
RoundedSurface without_defects(RoundedSurface surface, const RoundingOptions& rounding,
                               const std::function<void(double)>& report) {
  std::optional<RoundedSurface> best;
  for (const double coarseness : {1, 2, 4, 8, 16}) {
    if (surface.defects == 0 || rounding.distance == 0) break;
    report(1 - (1 - kShareOfRefinement) / (2 * coarseness));
    RoundedSurface next = resolved(surface, {rounding.to_float32, rounding.distance, coarseness, true,
                                             rounding.is_from_float32, rounding.noise, rounding.group_of});
    if (!best || surface.defects < best->defects) best = std::move(surface);
    surface = std::move(next);
  }
  report(1);
  return best && best->defects < surface.defects ? std::move(*best) : std::move(surface);
}

}  // namespace

RoundedSurface surface_of(const CsgDefinition& definition, const RoundingOptions& rounding,
                          const std::function<void(double)>& progress) {
  const auto report = [&](double share) {
    if (progress) progress(share);
  };
  return without_defects(first_surface(definition, rounding, [&](double share) { report(kShareOfRefinement * share); }),
                         rounding, report);
}

RoundedSurface rounded_again(RoundedSurface surface, const RoundingOptions& rounding, bool merges_faces) {
  TiledSurface tiled{std::move(surface.mesh), {}, std::move(surface.sources), {}};
  tiled.vertex_flags.assign(tiled.mesh.vertices.size(), merges_faces ? TiledSurface::kOnSeam : 0);
  tiled.triangle_flags.assign(tiled.mesh.triangles.size(), TiledSurface::kChanged);
  tiled.sources.resize(tiled.mesh.triangles.size());
  return without_defects(round_surface(std::move(tiled), rounding), rounding, [](double) {});
}

}  // namespace eulerbsp
