#include "bsp/surface/partial_formula.hpp"

namespace eulerbsp {

void PartialFormula::reset(const Formula& formula) {
  using Kind = Formula::Kind;
  nodes_.clear();
  leaves_.clear();
  stack_.clear();
  log_.clear();
  const auto add = [&](bool is_and) {
    nodes_.push_back({kNoIndex, {0, 0, 1}, is_and, false, kUnknown});
    return static_cast<std::uint32_t>(nodes_.size() - 1);
  };
  for (const Formula::Term& term : formula.terms()) {
    if (term.kind == Kind::kOperand) {
      stack_.push_back(leaves_.emplace_back(add(false)));
      continue;
    }
    if (term.kind == Kind::kNot) {
      nodes_[stack_.back()].negated ^= true;
      continue;
    }
    std::uint32_t right = stack_.back();
    stack_.pop_back();
    std::uint32_t& left = stack_.back();
    // By De Morgan's law, a union is a conjunction too.
    const bool is_union = term.kind == Kind::kOr;
    const bool is_and = term.kind != Kind::kXor;
    nodes_[left].negated ^= is_union;
    nodes_[right].negated ^= is_union;
    const auto can_take_more = [&](const Node& node) {
      return node.inputs[kUnknown] > 1 && node.is_and == is_and && !(is_and && node.negated);
    };
    if (!can_take_more(nodes_[left])) std::swap(left, right);
    if (!can_take_more(nodes_[left])) {
      const std::uint32_t both = add(is_and);
      nodes_[std::exchange(left, both)].parent = both;
    }
    nodes_[right].parent = left;
    ++nodes_[left].inputs[kUnknown];
    nodes_[left].negated ^= is_union;
  }
  root_ = stack_[0];
}

}  // namespace eulerbsp
