#pragma once

#include "bsp/operand/csg_definition.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp {

/// A Boolean as it was asked for. It shares its inputs, so recording it costs the same however long their history is.
class Recipe {
 public:
  using Shared = std::shared_ptr<const Recipe>;

  explicit Recipe(CsgDefinition definition);
  /// Throws InputError if the whole passes a limit.
  Recipe(Operation operation, std::vector<Shared> inputs);
  Recipe(const Recipe&) = delete;
  Recipe& operator=(const Recipe&) = delete;
  ~Recipe();

  [[nodiscard]] std::uint64_t triangles() const { return triangles_; }
  [[nodiscard]] CsgDefinition definition() const;

 private:
  CsgDefinition own_;  ///< Used only if there are no inputs.
  Operation operation_{};
  std::vector<Shared> inputs_;
  std::uint64_t operands_ = 0;
  std::uint64_t triangles_ = 0;
};

/// Throws InputError if an expression with this many operands and triangles, counting each use, passes a limit.
void check_expression_size(double operands, double triangles);

}  // namespace eulerbsp
