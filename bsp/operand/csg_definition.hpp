#pragma once

#include <memory>

#include "bsp/operand/operand.hpp"
#include "bsp/tree/formula.hpp"

namespace eulerbsp {

/// A solid as it was defined, with nothing rounded: a formula over repaired meshes.
struct CsgDefinition {
  std::vector<SharedOperand> operands;
  Formula formula;

  /// Of one mesh, which must be fit to be an Operand.
  static CsgDefinition of(NumberedMesh mesh, FillRule fill, std::vector<std::uint32_t> operand_starts = {},
                          PlainShell plain = {}) {
    return {{std::make_shared<const Operand>(std::move(mesh), std::move(operand_starts), std::move(plain))},
            Formula(fill)};
  }

  /// True if it is one mesh. Its file then needs no definition, as the tree holds the triangles.
  [[nodiscard]] bool is_plain() const { return formula.terms().size() == 1; }
  /// Whether it looks from outside just as its one mesh does. Under the other fill rules, overlaps can be holes.
  [[nodiscard]] bool shows_its_triangles() const { return is_plain() && formula.terms()[0].fill == FillRule::kNonZero; }
};

/// All the operands as one mesh. `ends` receives the index at which each one's triangles stop.
NumberedMesh joined(const CsgDefinition& definition, std::vector<std::uint32_t>& ends);

}  // namespace eulerbsp
