// A Boolean only joins its operands' definitions. The work is done when the result is used.
#include <fmt/core.h>

#include "bsp/query/cell_boundary.hpp"
#include "geometry/mesh_parts.hpp"
#include "pipeline/graph/build.hpp"
#include "pipeline/graph/surface_graph.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

using Kind = Formula::Kind;

/// Using a result twice doubles its formula, so a short program can ask for an enormous one.
constexpr std::size_t kMostOperands = 100'000;

}  // namespace

Solid combine(Operation operation, std::span<const Solid> solids) {
  if (solids.empty()) throw InputError("a Boolean needs an operand");
  std::vector<std::shared_ptr<const Mesh>> operands;
  std::vector<Formula::Term> terms;
  SolidState::Notes notes{"the result", {}, {}};
  for (const Solid& solid : solids) {
    const CsgDefinition& definition = SolidState::of(solid).definition();
    merge_notes("", solid.units(), solid.warnings(), notes.units, notes.warnings);
    operands.insert(operands.end(), definition.operands.begin(), definition.operands.end());
    if (operands.size() > kMostOperands)
      throw InputError(fmt::format("the expression has more than {} operands, which is the limit", kMostOperands));
    terms.insert(terms.end(), definition.formula.terms().begin(), definition.formula.terms().end());
    if (&solid == solids.data()) continue;
    if (operation == Operation::kDifference) terms.push_back({Kind::kNot});
    terms.push_back(
        {operation == Operation::kUnion ? Kind::kOr : (operation == Operation::kXor ? Kind::kXor : Kind::kAnd)});
  }
  return SolidState::make(CsgDefinition{std::move(operands), Formula(std::move(terms))}, std::move(notes));
}

Solid Solid::transformed(const Affine& map) const {
  if (determinant(map.linear) == 0) throw InputError("the transform is singular, so it would flatten the solid");
  CsgDefinition definition = state_->definition();
  for (auto& operand : definition.operands) operand = std::make_shared<const Mesh>(transformed_surface(*operand, map));
  return SolidState::make(std::move(definition), state_->notes());
}

Mesh Solid::boundary(const CellOptions& options) const {
  const bool is_coarser = options.level && *options.level + std::size_t{1} < state_->levels().size();
  if (!is_coarser && !state_->is_fuzzy()) return surface_of(state_->definition(), {}).mesh;
  return naming_file(state_->notes().name,
                     [&] { return cell_boundary(state_->tree(), options.level.value_or(~0U), options.fuzzy); });
}

}  // namespace eulerbsp
