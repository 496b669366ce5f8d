#include "solid/sums/resolved.hpp"

#include "base/notes.hpp"
#include "geometry/convex/convex_hull.hpp"

namespace eulerbsp {

SolidState::Notes derived_notes(std::span<const Solid> from) {
  SolidState::Notes notes{"the result"};
  for (const Solid& solid : from) {
    const SolidState::Notes& own = SolidState::of(solid).notes();
    merge_notes("", own.units, own.warnings, notes.units, notes.warnings);
    if (notes.looks.empty() && !own.looks.empty()) notes.looks.push_back(own.looks[0]);
  }
  return notes;
}

Mesh whole_boundary(const Solid& solid, const std::function<void(double)>& progress) {
  SolidState::of(solid).require_complete();
  return solid.boundary_mesh({.progress = progress}).mesh;
}

Solid resolved(const Solid& solid, SolidState::Notes notes, const std::function<void(double)>& progress) {
  BoundaryMesh boundary = solid.boundary_mesh({.progress = progress});
  return SolidState::make(std::move(boundary.mesh), FillRule::kPositive, std::move(notes));
}

std::vector<Vec3> hull_points_of(const Solid& solid) {
  const CsgDefinition& definition = SolidState::of(solid).definition();
  const auto is_additive = [](const Formula::Term& term) {
    return term.kind == Formula::Kind::kOr || (term.kind == Formula::Kind::kOperand && term.fill == FillRule::kNonZero);
  };
  const bool is_own_boundary = definition.is_plain() && definition.operands[0]->is_own_boundary();
  if (!is_own_boundary && !std::ranges::all_of(definition.formula.terms(), is_additive))
    return solid.boundary().vertices;
  std::vector<Vec3> points;
  for (const SharedOperand& operand : definition.operands)
    points.insert(points.end(), operand->mesh().vertices.begin(), operand->mesh().vertices.end());
  return points;
}

Solid hull_of(std::span<const Vec3> points, SolidState::Notes notes) {
  std::optional<ConvexHull> hull = ConvexHull::of(points);
  return SolidState::make(hull ? std::move(hull->mesh) : Mesh(), FillRule::kNonZero, std::move(notes));
}

}  // namespace eulerbsp
