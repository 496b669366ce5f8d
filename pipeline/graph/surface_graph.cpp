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
RoundedSurface resolved(const RoundedSurface& surface, const RoundingOptions& rounding) {
  NumberedMesh mesh(surface.mesh, surface.sources);
  mesh.erase_zero_area();
  weld(mesh);
  // What rounding has turned inside out is no material.
  const CsgDefinition definition = CsgDefinition::of(std::move(mesh), FillRule::kPositive);
  RoundedSurface next = rounded_surface(definition, rounding, {});
  for (std::uint32_t& source : next.sources) source = definition.operands[0]->mesh().face(source);
  next.volume_change += surface.volume_change;
  return next;
}

constexpr double kShareOfRefinement = 0.7;

/// After Valque and Lazard's snap rounding: resolve exactly what crosses after rounding, and round that more coarsely.
RoundedSurface without_defects(RoundedSurface surface, const RoundingOptions& rounding,
                               const std::function<void(double)>& report) {
  std::optional<RoundedSurface> best;
  for (const double coarseness : {1, 2, 4, 8, 16}) {
    if (surface.defects == 0 || rounding.distance == 0) break;
    report(1 - (1 - kShareOfRefinement) / (2 * coarseness));
    RoundedSurface next = resolved(
        surface, {rounding.to_float32, rounding.distance, coarseness, true, rounding.is_from_float32, rounding.noise});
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
  return without_defects(
      rounded_surface(definition, rounding, [&](double share) { report(kShareOfRefinement * share); }), rounding,
      report);
}

RoundedSurface rounded_again(RoundedSurface surface, const RoundingOptions& rounding, bool merges_faces) {
  TiledSurface tiled{std::move(surface.mesh), {}, std::move(surface.sources), {}};
  tiled.vertex_flags.assign(tiled.mesh.vertices.size(), merges_faces ? TiledSurface::kOnSeam : 0);
  tiled.triangle_flags.assign(tiled.mesh.triangles.size(), TiledSurface::kChanged);
  tiled.sources.resize(tiled.mesh.triangles.size());
  return without_defects(round_surface(std::move(tiled), rounding), rounding, [](double) {});
}

}  // namespace eulerbsp
