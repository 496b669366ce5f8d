#include <fmt/core.h>

#include "base/notes.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "pipeline/reading.hpp"
#include "solid/scene/scene.hpp"
#include "solid/shapes/shape_state.hpp"
#include "solid/sums/faceted_ball.hpp"
#include "solid/sums/level_surface.hpp"
#include "solid/sums/resolved.hpp"

namespace eulerbsp {
namespace {

enum class OffsetMethod : std::uint8_t { kOwnNormals, kFacetedBall, kLevel };

struct OffsetPlan {
  OffsetMethod method;
  double triangles;
};

/// What the choice of a method needs to know of the triangles.
struct OffsetSource {
  const PairedSurface& surface;
  double area;
  bool is_boundary;
};

OffsetPlan plan_for(const OffsetSource& source, double distance, double share) {
  const BallSweepSize swept = size_of_ball_sweep(source.surface, share);
  // A wall crosses about as many triangles as lie within the distance of it. A crossing costs about what a triangle of
  // the level does, and up to this many are always worth the sharp edges and the small result.
  constexpr double kFewCrossings = 1e6;
  const double within = distance * distance * static_cast<double>(source.surface.mesh.triangles.size()) / source.area;
  const double level = triangles_of_level(source.area, distance, share);
  if (swept.walls * (1 + within) > std::max(kFewCrossings, level) &&
      (level <= kMostMadeTriangles || level < swept.triangles))
    return {OffsetMethod::kLevel, level};
  // Walls cost little while they are few or low. A fine ball has as many directions as the faces do, and the two sides
  // of one triangle meet at no angle that a convex tool could follow.
  constexpr double kFewWalls = 1500;
  const bool is_faceted = swept.walls > kFewWalls && within > 0.02 && share >= 1e-3 && source.is_boundary;
  return {is_faceted ? OffsetMethod::kFacetedBall : OffsetMethod::kOwnNormals, swept.triangles};
}

OffsetPlan checked_plan(const PairedSurface& surface, bool is_boundary, double distance, double share) {
  const double area = EulerTensor::of(surface.mesh, Measure::kSurface).mass();
  const OffsetSource source{surface, area, is_boundary};
  const OffsetPlan plan = plan_for(source, distance, share);
  if (plan.triangles <= kMostMadeTriangles) return plan;
  std::string advice = "no error would fit";
  // Each is rounded to two digits first, so that the one which is printed is the one that was tried.
  for (double error = share * distance; error < distance / 2;) {
    error = std::stod(fmt::format("{:.2g}", 2 * error));
    if (plan_for(source, distance, std::min(error / distance, 0.5)).triangles > kMostMadeTriangles) continue;
    advice = fmt::format("it fits with the option `error` {:.2g}", error);
    break;
  }
  throw InputError(fmt::format("the offset would have about {:.2g} triangles, and the limit is {:.0f}; {}",
                               plan.triangles, kMostMadeTriangles, advice));
}

/// The mesh is a boundary, unless the side is `kBoth`. The result's is one too, but for folds at a level's creases.
OffsetSurface offset_surface(Mesh mesh, double distance, LevelSide side, const OffsetOptions& options) {
  if (!(distance > 0 && distance <= kLargestCoordinate))
    throw InputError("the distance must be positive, and at most 1e40");
  const double error = options.error.value_or(distance / 20);
  if (!(error > 0 && std::isfinite(error))) throw InputError("the error must be a positive number");
  if (mesh.triangles.empty()) return {{}, 0};
  const Box box = bounds_of(mesh.vertices);
  // Sums and crossings are rounded, and slivers of 16 roundings are merged, up to five times over and more coarsely.
  const double rounding = 0x1p-43 * (std::max(max_norm(box.low), max_norm(box.high)) + distance);
  if (error <= 4 * rounding)
    throw InputError(fmt::format(
        "rounding alone is too much for that error; it needs the option `error` {:.2g} or more", 5 * rounding));
  const double share = std::min((error - rounding) / distance, 0.5);

  if (side == LevelSide::kInside) turn_inside_out(mesh);
  PairedSurface surface =
      side == LevelSide::kBoth ? PairedSurface::of_both_sides(mesh) : PairedSurface::of_boundary(mesh);
  const OffsetMethod method = surface.mesh.triangles.empty()
                                  ? OffsetMethod::kOwnNormals
                                  : checked_plan(surface, side != LevelSide::kBoth, distance, share).method;
  const bool uses_level = method == OffsetMethod::kLevel;
  const auto sweep = method == OffsetMethod::kFacetedBall ? swept_by_faceted_ball : swept_by_ball;
  if (side == LevelSide::kInside) turn_inside_out(mesh);
  OffsetSurface result =
      uses_level ? level_surface(mesh, distance, share, side, options.progress) : sweep(surface, distance, share);
  if (side == LevelSide::kInside) turn_inside_out(result.mesh);
  if (!uses_level)
    result.mesh = whole_boundary(SolidState::make(std::move(result.mesh), FillRule::kPositive), options.progress);
  result.error += rounding;
  return result;
}

Solid solid_of(OffsetSurface surface, SolidState::Notes notes) {
  notes.error = surface.error;
  return SolidState::make(std::move(surface.mesh), FillRule::kPositive, std::move(notes));
}

/// Whether repair added or dropped surface, which an outward offset has no need of. A few caps that are far smaller
/// than the distance do not count: a wrap would close those holes too, and would cost far more.
bool has_guessed_surface(const Solid& solid, double distance) {
  double capped = 0;
  for (const PartRepair& repair : solid.repairs()) {
    if (repair.kind == "flat_sheets" || repair.kind == "both_windings" || repair.kind == "strays") return true;
    if (repair.kind == "holes") capped += repair.area;
  }
  return capped > distance * distance / 10;
}

}  // namespace

Solid Solid::offset(double distance, const OffsetOptions& options) const {
  if (distance == 0) return *this;
  const LevelSide side = distance > 0 ? LevelSide::kOutside : LevelSide::kInside;
  return solid_of(offset_surface(whole_boundary(*this), std::abs(distance), side, options), derived_notes({this, 1}));
}

Solid Solid::hollowed(double wall, const OffsetOptions& options) const {
  if (!(wall > 0)) throw InputError("the wall must be positive");
  const Solid core = offset(-wall, options);
  const Solid result = *this - core;
  SolidState::Notes notes = SolidState::of(result).notes();
  notes.error = core.error();
  if (core.input_triangles() == 0)
    notes.warnings.emplace_back("no part of the solid is thicker than two walls, so it stays solid");
  return SolidState::of(result).with_notes(std::move(notes));
}

double Solid::error() const { return state_->notes().error; }

Solid wrap(Mesh triangles, double distance, const OffsetOptions& options) {
  check_mesh(triangles);
  for (Vec3& vertex : triangles.vertices) vertex = flush_tiny(vertex);
  OffsetSurface surface = offset_surface(std::move(triangles), distance, LevelSide::kBoth, options);
  // Without the shells of its cavities, whatever lies in those is buried.
  Mesh outer;
  for (const Mesh& shell : connected_parts(surface.mesh)) {
    if (EulerTensor::of(shell).mass() > 0) append_mesh(outer, shell);
  }
  return solid_of({std::move(outer), surface.error}, {"the wrap"});
}

Solid offset_file(const std::filesystem::path& path, double distance, const LoadOptions& load,
                  const OffsetOptions& options) {
  InputStream input(path);
  if (distance <= 0 || load.strict || load.thickness > 0 || is_bsp(input) || is_scene(input)) {
    const Solid solid = SolidState::load(input, load);
    return naming_file(input.name(), [&] { return solid.offset(distance, options); });
  }
  ReadOptions reading = reading_for(load);
  reading.keep_surfaces = true;
  SourceFile file = read_mesh(input, reading);
  std::optional<Solid> solid;
  try {
    solid = SolidState::repair(file, input.name(), repairing_for(load));
  } catch (const InputError&) {
    // A flat mesh has no solid, but it has a wrap. Any other fault comes up again there.
    solid.reset();
  }
  return naming_file(input.name(), [&] {
    if (solid && !has_guessed_surface(*solid, distance)) return solid->offset(distance, options);
    const Solid wrapped = wrap(std::move(file.mesh), distance, options);
    file.warnings.emplace_back(
        "the mesh is open or has loose sheets, so the result wraps its triangles as they are, and has no cavity");
    return SolidState::of(wrapped).with_notes(
        {.name = "the wrap", .units = file.units, .warnings = file.warnings, .error = wrapped.error()});
  });
}

}  // namespace eulerbsp
