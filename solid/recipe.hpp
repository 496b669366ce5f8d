#pragma once

#include "bsp/file/stored_model.hpp"
#include "bsp/operand/csg_definition.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp {

/// A Boolean as it was asked for. It shares its inputs, so recording it costs the same however long their history is.
class Recipe {
 public:
  using Shared = std::shared_ptr<const Recipe>;

  explicit Recipe(CsgDefinition definition);
  /// Of a model whose tree may serve as it is. Its meshes are read only if the definition is asked for.
  explicit Recipe(StoredModel::Shared model);
  /// Throws InputError if the whole passes a limit.
  Recipe(Operation operation, std::vector<Shared> inputs);
  Recipe(const Recipe&) = delete;
  Recipe& operator=(const Recipe&) = delete;
  ~Recipe();

  [[nodiscard]] std::uint64_t triangles() const { return triangles_; }
  [[nodiscard]] CsgDefinition definition() const;
  /// Each use of one, in order.
  [[nodiscard]] std::vector<StoredModel::Shared> models() const;

  /// The same Boolean, over its models and over the largest parts that have none.
  struct Outline {
    struct Operand {
      StoredModel::Shared model;
      Shared rest;  ///< Null if there is a model.
    };
    std::vector<Operand> operands;
    Formula formula;
  };
  [[nodiscard]] static Outline outline_of(const Shared& whole);

 private:
  CsgDefinition own_;  ///< Used only if there are no inputs and no model.
  StoredModel::Shared model_;
  bool has_models_ = false;
  Operation operation_{};
  std::vector<Shared> inputs_;
  std::uint64_t operands_ = 0;
  std::uint64_t triangles_ = 0;
};

/// Of two operands.
Formula formula_of(Operation operation);

/// Throws InputError if an expression with this many operands and triangles, counting each use, passes a limit.
void check_expression_size(double operands, double triangles);

}  // namespace eulerbsp
