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

/// What a tool without a look of its own cuts looks as the first operand does.
std::vector<SolidState::Look> looks_of_result(Operation operation, std::span<const Solid> solids) {
  std::vector<SolidState::Look> looks;
  const auto own_of = [](const Solid& solid) -> const auto& { return SolidState::of(solid).notes().looks; };
  if (std::ranges::all_of(solids, [&](const Solid& solid) { return own_of(solid).empty(); })) return looks;
  for (const Solid& solid : solids) {
    const std::size_t first = looks.size();
    looks.insert(looks.end(), own_of(solid).begin(), own_of(solid).end());
    looks.resize(first + SolidState::of(solid).operands());
    for (std::size_t i = first; i < looks.size() && first > 0 && operation != Operation::kUnion; ++i) {
      if (looks[i].part == kNoIndex) looks[i].part = looks[0].part;
      if (looks[i].colour == Colour{}) looks[i].colour = looks[0].colour;
    }
  }
  return looks;
}

}  // namespace

Solid combine(Operation operation, std::span<const Solid> solids) {
  if (solids.empty()) throw InputError("a Boolean needs an operand");
  std::vector<Recipe::Shared> inputs;
  SolidState::Notes notes{"the result"};
  for (const Solid& solid : solids) {
    inputs.push_back(SolidState::of(solid).recipe());
    merge_notes("", solid.units(), solid.warnings(), notes.units, notes.warnings);
    notes.is_from_float32 |= SolidState::of(solid).notes().is_from_float32;
    notes.noise = std::max(notes.noise, SolidState::of(solid).notes().noise);
  }
  auto recipe = std::make_shared<const Recipe>(operation, std::move(inputs));
  const auto any_is = [&](bool (SolidState::*test)() const) {
    return std::ranges::any_of(solids, [&](const Solid& solid) { return (SolidState::of(solid).*test)(); });
  };
  if (any_is(&SolidState::is_arriving)) return SolidState::make(std::move(recipe), std::move(notes), {}, true);
  if (any_is(&SolidState::is_fuzzy)) return overlaid(recipe, std::move(notes));
  notes.looks = looks_of_result(operation, solids);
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
  const double stretch = std::min({length(map.linear[0]), length(map.linear[1]), length(map.linear[2])});
  return SolidState::make(std::move(definition), {.name = notes.name,
                                                  .units = units(),
                                                  .warnings = warnings(),
                                                  .legend = notes.legend,
                                                  .repairs = notes.repairs,
                                                  .is_from_float32 = notes.is_from_float32,
                                                  .noise = stretch * notes.noise,
                                                  .chord_error = stretch * notes.chord_error,
                                                  .looks = notes.looks});
}

Solid Solid::translated(const Vec3& offset) const { return transformed(translation(offset)); }
Solid Solid::scaled(const Vec3& factors) const { return transformed(scaling(factors)); }
Solid Solid::mirrored(const Vec3& normal) const { return transformed(reflection(checked_direction(normal))); }

Solid Solid::rotated(const Vec3& axis, double degrees) const {
  if (!std::isfinite(degrees)) throw InputError("the angle is not finite");
  return transformed(rotation(checked_direction(axis), degrees));
}

}  // namespace eulerbsp
