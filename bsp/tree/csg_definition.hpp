#pragma once

#include <memory>

#include "bsp/tree/formula.hpp"
#include "mesh/repair/plain_shell.hpp"

namespace eulerbsp {

/// A solid as it was defined, with nothing rounded: closed, welded meshes without zero-area triangles, and a formula
/// over them.
struct CsgDefinition {
  std::vector<std::shared_ptr<const Mesh>> operands;
  Formula formula;
  /// What repair has found out about the first operands, so that it need not be found again.
  std::vector<PlainShell> plain_shells{};

  /// Then its tree's own triangles and its header's fill rule say it all.
  [[nodiscard]] bool is_plain() const { return formula.terms().size() == 1; }
};

/// All the operands as one mesh. `ends` receives where each one's triangles stop.
Mesh joined(const CsgDefinition& definition, std::vector<std::uint32_t>& ends);

}  // namespace eulerbsp
