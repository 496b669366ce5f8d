#include "bsp/tree/formula.hpp"

namespace eulerbsp {
namespace {

using Kind = Formula::Kind;

bool apply(Kind kind, bool a, bool b) { return kind == Kind::kAnd ? a && b : (kind == Kind::kOr ? a || b : a != b); }

}  // namespace

Formula::Formula(std::vector<Term> terms) : terms_(std::move(terms)) {
  std::size_t depth = 0;
  std::uint32_t operands = 0;
  for (Term& term : terms_) {
    const std::size_t inputs = term.kind == Kind::kOperand ? 0 : (term.kind == Kind::kNot ? 1 : 2);
    if (term.kind > Kind::kXor || term.fill > FillRule::kEvenOdd || depth < inputs)
      throw InputError("its formula is malformed");
    depth = depth - inputs + 1;
    term.operand = inputs == 0 ? operands++ : 0;
  }
  if (depth != 1) throw InputError("its formula is malformed");
}

std::vector<std::uint32_t> Formula::operands() const {
  std::vector<std::uint32_t> result;
  for (const Term& term : terms_) {
    if (term.kind == Kind::kOperand) result.push_back(term.operand);
  }
  return result;
}

bool Formula::evaluate(std::span<const int> windings) const {
  thread_local std::vector<std::uint8_t> scratch;
  std::vector<std::uint8_t>& stack = scratch;
  stack.resize(windings.size());
  std::size_t depth = 0;
  std::size_t slot = 0;
  for (const Term& term : terms_) {
    if (term.kind == Kind::kOperand) {
      stack[depth++] = is_inside(windings[slot++], term.fill) ? 1 : 0;
    } else if (term.kind == Kind::kNot) {
      stack[depth - 1] ^= 1;
    } else {
      --depth;
      stack[depth - 1] = apply(term.kind, stack[depth - 1] != 0, stack[depth] != 0) ? 1 : 0;
    }
  }
  return stack[0] != 0;
}

std::variant<bool, Formula> Formula::given(std::span<const std::optional<int>> windings) const {
  /// A known value, or else the terms of `rest` from `first` on.
  struct Value {
    std::optional<bool> known;
    std::size_t first;
  };
  Formula rest;
  rest.terms_.clear();
  std::vector<Value> stack;
  std::size_t slot = 0;
  for (const Term& term : terms_) {
    if (term.kind == Kind::kOperand) {
      const std::optional<int>& winding = windings[slot++];
      stack.push_back({winding ? std::optional(is_inside(*winding, term.fill)) : std::nullopt, rest.terms_.size()});
      if (!winding) rest.terms_.push_back(term);
      continue;
    }
    // Negation is exclusive-or with true.
    const Kind kind = term.kind == Kind::kNot ? Kind::kXor : term.kind;
    std::optional<bool> right = true;
    if (term.kind != Kind::kNot) {
      right = stack.back().known;
      stack.pop_back();
    }
    Value& left = stack.back();
    if (left.known && right) {
      left.known = apply(kind, *left.known, *right);
    } else if (const std::optional<bool> constant = left.known ? left.known : right) {
      const bool if_false = apply(kind, *constant, false);
      const bool decided = if_false == apply(kind, *constant, true);
      left.known = decided ? std::optional(if_false) : std::nullopt;
      if (decided) rest.terms_.resize(left.first);
      if (!decided && if_false) rest.terms_.push_back({Kind::kNot});
    } else {
      rest.terms_.push_back(term);
    }
  }
  if (const std::optional<bool> known = stack[0].known) return *known;
  return rest;
}

}  // namespace eulerbsp
