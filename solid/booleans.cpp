// A Boolean only joins its operands' definitions. The work is done when the result is used.
#include <fmt/core.h>

#include "geometry/meshes/mesh_parts.hpp"
#include "pipeline/graph/build.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

using Kind = Formula::Kind;

/// Using a result twice doubles its formula, so a short program can ask for an enormous one.
constexpr std::size_t kMostOperands = 100'000;

OperandHistory history_without(std::span<const OperandHistory> old, std::size_t faces,
                               std::span<const std::uint32_t> dropped) {
  std::vector<FaceSource> sources;
  for (std::uint32_t face = 0; face < faces; ++face) {
    if (!std::ranges::binary_search(dropped, face))
      sources.push_back(old.empty() ? FaceSource{0, face} : (*old[0].sources)[face]);
  }
  return {0, old.empty() ? 1 : old[0].stands_for, std::make_shared<const std::vector<FaceSource>>(std::move(sources))};
}

}  // namespace

Solid combine(Operation operation, std::span<const Solid> solids) {
  if (solids.empty()) throw InputError("a Boolean needs an operand");
  std::vector<std::shared_ptr<const Mesh>> operands;
  std::vector<PlainShell> plain_shells;
  std::vector<Formula::Term> terms;
  SolidState::Notes notes{"the result", {}, {}};
  for (const Solid& solid : solids) {
    const CsgDefinition& definition = SolidState::of(solid).definition();
    merge_notes("", solid.units(), solid.warnings(), notes.units, notes.warnings);
    for (OperandHistory history : SolidState::of(solid).notes().histories) {
      history.operand += static_cast<std::uint32_t>(operands.size());
      notes.histories.push_back(std::move(history));
    }
    plain_shells.resize(operands.size());
    plain_shells.insert(plain_shells.end(), definition.plain_shells.begin(), definition.plain_shells.end());
    operands.insert(operands.end(), definition.operands.begin(), definition.operands.end());
    if (operands.size() > kMostOperands)
      throw InputError(fmt::format("the expression has more than {} operands, which is the limit", kMostOperands));
    terms.insert(terms.end(), definition.formula.terms().begin(), definition.formula.terms().end());
    if (&solid == solids.data()) continue;
    if (operation == Operation::kDifference) terms.push_back({Kind::kNot});
    terms.push_back(
        {operation == Operation::kUnion ? Kind::kOr : (operation == Operation::kXor ? Kind::kXor : Kind::kAnd)});
  }
  return SolidState::make(CsgDefinition{std::move(operands), Formula(std::move(terms)), std::move(plain_shells)},
                          std::move(notes));
}

Solid Solid::transformed(const Affine& map) const {
  if (determinant(map.linear) == 0) throw InputError("the transform is singular, so it would flatten the solid");
  CsgDefinition definition = state_->definition();
  SolidState::Notes notes = state_->notes();
  // Operands that are rounded one by one would come apart where they were flush.
  if (!definition.is_plain() &&
      !std::ranges::all_of(definition.operands, [&](const auto& operand) { return moves_exactly(*operand, map); })) {
    BoundaryMesh boundary = boundary_mesh({.sources = true});
    auto operands = static_cast<std::uint32_t>(definition.operands.size());
    for (const OperandHistory& history : notes.histories) operands += history.stands_for - 1;
    notes.histories = {{0, operands, std::make_shared<const std::vector<FaceSource>>(std::move(boundary.sources))}};
    // What rounding turns inside out is no material.
    definition = {{std::make_shared<const Mesh>(std::move(boundary.mesh))}, Formula(FillRule::kPositive)};
  }
  // An exact move flattens nothing, so only a plain solid can lose triangles.
  const std::size_t faces = definition.operands[0]->triangles.size();
  std::vector<std::uint32_t> dropped;
  definition.plain_shells.clear();
  for (auto& operand : definition.operands)
    operand = std::make_shared<const Mesh>(transformed_surface(*operand, map, &dropped));
  if (!dropped.empty()) notes.histories = {history_without(notes.histories, faces, dropped)};
  return SolidState::make(std::move(definition), std::move(notes));
}

}  // namespace eulerbsp
