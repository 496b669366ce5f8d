// A Boolean only records its operands. The work is done when the result is used.

#include "base/notes.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/transforms.hpp"
#include "solid/solid_state.hpp"
#include "solid/streams.hpp"

namespace eulerbsp {
namespace {

/// Scaled so that its length can neither overflow nor underflow.
Vec3 checked_direction(const Vec3& direction) {
  if (direction == Vec3{}) throw InputError("the direction is zero");
  if (!std::isfinite(sum_norm(direction))) throw InputError("the direction is not finite");
  return direction / max_norm(direction);
}

}  // namespace

Solid combine(Operation operation, std::span<const Solid> solids) {
  if (solids.empty()) throw InputError("a Boolean needs an operand");
  std::vector<Recipe::Shared> inputs;
  SolidState::Notes notes{"the result"};
  for (const Solid& solid : solids) {
    inputs.push_back(SolidState::of(solid).recipe());
    merge_notes("", solid.units(), solid.warnings(), notes.units, notes.warnings);
  }
  auto recipe = std::make_shared<const Recipe>(operation, std::move(inputs));
  const auto any_is = [&](bool (SolidState::*test)() const) {
    return std::ranges::any_of(solids, [&](const Solid& solid) { return (SolidState::of(solid).*test)(); });
  };
  if (any_is(&SolidState::is_arriving)) return SolidState::make(std::move(recipe), std::move(notes), {}, true);
  if (any_is(&SolidState::is_fuzzy)) return overlaid(recipe, std::move(notes));
  return SolidState::make(std::move(recipe), std::move(notes), LocalEdits::for_boolean(operation, solids));
}

Solid Solid::transformed(const Affine& map) const {
  if (determinant(map.linear) == 0) throw InputError("the transform is singular, so it would flatten the solid");
  CsgDefinition definition = state_->definition();
  const auto stays_exact = [&](const SharedOperand& operand) { return moves_exactly(operand->mesh(), map); };
  // Operands that are rounded one by one would come apart where they were flush.
  if (!definition.is_plain() && !std::ranges::all_of(definition.operands, stays_exact)) {
    BoundaryMesh boundary = boundary_mesh({.sources = true});
    std::uint32_t count = 0;
    for (const SharedOperand& operand : definition.operands) count += operand->stands_for();
    // What rounding turns inside out is no material.
    definition = {{Operand::merged(std::move(boundary.mesh), boundary.sources, count)}, Formula(FillRule::kPositive)};
  }
  for (SharedOperand& operand : definition.operands)
    operand = std::make_shared<const Operand>(transformed_surface(operand->mesh(), map), operand->operand_starts());
  const SolidState::Notes& notes = state_->notes();
  return SolidState::make(
      std::move(definition),
      {.name = notes.name, .units = units(), .warnings = warnings(), .legend = notes.legend, .repairs = notes.repairs});
}

Solid Solid::translated(const Vec3& offset) const { return transformed(translation(offset)); }
Solid Solid::scaled(const Vec3& factors) const { return transformed(scaling(factors)); }
Solid Solid::mirrored(const Vec3& normal) const { return transformed(reflection(checked_direction(normal))); }

Solid Solid::rotated(const Vec3& axis, double degrees) const {
  if (!std::isfinite(degrees)) throw InputError("the angle is not finite");
  return transformed(rotation(checked_direction(axis), degrees));
}

}  // namespace eulerbsp
