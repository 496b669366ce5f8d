#include "solid/recipe.hpp"

#include <fmt/core.h>

#include "geometry/numbers/limits.hpp"

namespace eulerbsp {

void check_expression_size(double operands, double triangles) {
  // Using a result twice doubles its formula, so a short program can ask for an enormous one.
  constexpr std::size_t kMostOperands = 100'000;
  if (operands > kMostOperands)
    throw InputError(fmt::format("the expression has more than {} operands, which is the limit", kMostOperands));
  if (triangles > kMostTriangles)
    throw InputError(fmt::format("the expression has more than {} triangles, counting each use, which is the limit",
                                 kMostTriangles));
}

Recipe::Recipe(CsgDefinition definition) : own_(std::move(definition)), operands_(own_.operands.size()) {
  for (const SharedOperand& operand : own_.operands) triangles_ += operand->mesh().triangles.size();
}

Recipe::Recipe(Operation operation, std::vector<Shared> inputs) : operation_(operation), inputs_(std::move(inputs)) {
  for (const Shared& input : inputs_) {
    operands_ += input->operands_;
    triangles_ += input->triangles_;
  }
  check_expression_size(static_cast<double>(operands_), static_cast<double>(triangles_));
}

// A long chain would overflow the stack if each link freed the next. So the outermost on each thread frees them all.
Recipe::~Recipe() {
  thread_local std::vector<std::vector<Shared>>* waiting = nullptr;
  if (inputs_.empty()) return;
  if (waiting != nullptr) {
    waiting->push_back(std::move(inputs_));
    return;
  }
  std::vector<std::vector<Shared>> own;
  waiting = &own;
  for (inputs_.clear(); !own.empty(); inputs_.clear()) {
    inputs_ = std::move(own.back());
    own.pop_back();
  }
  waiting = nullptr;
}

CsgDefinition Recipe::definition() const {
  using Kind = Formula::Kind;
  std::vector<SharedOperand> operands;
  std::vector<Formula::Term> terms;
  // Each entry has the number of its inputs that have been written out.
  std::vector<std::pair<const Recipe*, std::size_t>> path{{this, 0}};
  while (!path.empty()) {
    const auto [recipe, done] = path.back();
    const Operation operation = recipe->operation_;
    if (recipe->inputs_.empty()) {
      operands.insert(operands.end(), recipe->own_.operands.begin(), recipe->own_.operands.end());
      std::ranges::copy(recipe->own_.formula.terms(), std::back_inserter(terms));
    } else if (done >= 2) {
      if (operation == Operation::kDifference) terms.push_back({Kind::kNot});
      terms.push_back(
          {operation == Operation::kUnion ? Kind::kOr : (operation == Operation::kXor ? Kind::kXor : Kind::kAnd)});
    }
    ++path.back().second;
    if (done < recipe->inputs_.size()) path.emplace_back(recipe->inputs_[done].get(), 0);
    if (done == recipe->inputs_.size()) path.pop_back();
  }
  return {std::move(operands), Formula(std::move(terms))};
}

}  // namespace eulerbsp
