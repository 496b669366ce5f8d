#include "solid/recipe.hpp"

#include <fmt/core.h>

#include "base/parallel.hpp"
#include "geometry/numbers/limits.hpp"

namespace eulerbsp {
namespace {

/// Appends the terms that combine the last two values.
void append_operation(Operation operation, std::vector<Formula::Term>& terms) {
  using Kind = Formula::Kind;
  if (operation == Operation::kDifference) terms.push_back({Kind::kNot});
  terms.push_back(
      {operation == Operation::kUnion ? Kind::kOr : (operation == Operation::kXor ? Kind::kXor : Kind::kAnd)});
}

}  // namespace

Formula formula_of(Operation operation) {
  std::vector<Formula::Term> terms(2, {Formula::Kind::kOperand});
  append_operation(operation, terms);
  return Formula(std::move(terms));
}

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

Recipe::Recipe(StoredModel::Shared model)
    : model_(std::move(model)),
      has_models_(true),
      operands_(1),
      triangles_(std::min(model_->header().triangles, kMostTriangles + 1)) {}

Recipe::Recipe(Operation operation, std::vector<Shared> inputs) : operation_(operation), inputs_(std::move(inputs)) {
  for (const Shared& input : inputs_) {
    has_models_ |= input->has_models_;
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
  const std::vector<StoredModel::Shared> stored = models();
  parallel_for_all(stored.size(), [&](std::size_t i) { static_cast<void>(stored[i]->definition()); });
  std::vector<SharedOperand> operands;
  std::vector<Formula::Term> terms;
  // Each entry has the number of its inputs that have been written out.
  std::vector<std::pair<const Recipe*, std::size_t>> path{{this, 0}};
  while (!path.empty()) {
    const auto [recipe, done] = path.back();
    if (recipe->inputs_.empty()) {
      const CsgDefinition& own = recipe->model_ ? recipe->model_->definition() : recipe->own_;
      operands.insert(operands.end(), own.operands.begin(), own.operands.end());
      std::ranges::copy(own.formula.terms(), std::back_inserter(terms));
      // A model counted as one operand until now.
      check_expression_size(static_cast<double>(operands.size()), 0);
    } else if (done >= 2) {
      append_operation(recipe->operation_, terms);
    }
    ++path.back().second;
    if (done < recipe->inputs_.size()) path.emplace_back(recipe->inputs_[done].get(), 0);
    if (done == recipe->inputs_.size()) path.pop_back();
  }
  return {std::move(operands), Formula(std::move(terms))};
}

std::vector<StoredModel::Shared> Recipe::models() const {
  std::vector<StoredModel::Shared> found;
  for (std::vector<const Recipe*> pending{this}; !pending.empty();) {
    const Recipe* const recipe = pending.back();
    pending.pop_back();
    if (recipe->model_) found.push_back(recipe->model_);
    for (std::size_t i = recipe->inputs_.size(); i-- > 0;) {
      if (recipe->inputs_[i]->has_models_) pending.push_back(recipe->inputs_[i].get());
    }
  }
  return found;
}

Recipe::Outline Recipe::outline_of(const Shared& whole) {
  /// The inputs of a chain of one operation, with neighbours that have no model made into one. They keep their order,
  /// which numbers the operands.
  const auto inputs_of = [](const Recipe& recipe) {
    std::vector<Shared> backwards;
    const Recipe* link = &recipe;
    for (;; link = link->inputs_[0].get()) {
      backwards.insert(backwards.end(), link->inputs_.rbegin(), link->inputs_.rend() - 1);
      const Recipe& first = *link->inputs_[0];
      if (first.inputs_.empty() || !first.has_models_ || first.operation_ != recipe.operation_) break;
    }
    std::vector<Shared> inputs{link->inputs_[0]};
    const Operation joining = recipe.operation_ == Operation::kDifference ? Operation::kUnion : recipe.operation_;
    for (auto next = backwards.rbegin(); next != backwards.rend();) {
      const auto end = std::find_if(next, backwards.rend(), [](const Shared& input) { return input->has_models_; });
      inputs.push_back(end - next > 1 ? std::make_shared<const Recipe>(joining, std::vector(next, end)) : *next);
      next = std::max(end, next + 1);
    }
    return inputs;
  };
  Outline outline;
  std::vector<Formula::Term> terms;
  for (std::vector<std::variant<Shared, Operation>> pending{whole}; !pending.empty();) {
    const auto next = std::move(pending.back());
    pending.pop_back();
    if (const Operation* const operation = std::get_if<Operation>(&next)) {
      append_operation(*operation, terms);
      continue;
    }
    const auto& recipe = std::get<Shared>(next);
    if (recipe->model_ || !recipe->has_models_) {
      outline.operands.push_back({recipe->model_, recipe->model_ ? nullptr : recipe});
      terms.push_back({Formula::Kind::kOperand});
      continue;
    }
    const std::vector<Shared> inputs = inputs_of(*recipe);
    for (std::size_t i = inputs.size(); i-- > 0;) {
      if (i > 0) pending.emplace_back(recipe->operation_);
      pending.emplace_back(inputs[i]);
    }
  }
  outline.formula = Formula(std::move(terms));
  return outline;
}

}  // namespace eulerbsp
