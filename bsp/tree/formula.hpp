// Which winding numbers make a point IN. A plain conversion has one operand, and a Boolean has several.
#pragma once

#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "eulerbsp/mesh.hpp"

namespace eulerbsp {

inline bool is_inside(int winding, FillRule fill) {
  return fill == FillRule::kNonZero ? winding != 0 : (fill == FillRule::kPositive ? winding > 0 : winding % 2 != 0);
}

/// An expression in postfix order, so that no depth of nesting needs recursion. Each operand occurs once, and their
/// numbers ascend. An operand's "slot" is its place among those that the formula still has.
class Formula {
 public:
  enum class Kind : std::uint8_t { kOperand, kNot, kAnd, kOr, kXor };
  struct Term {
    Kind kind;
    FillRule fill = FillRule::kNonZero;
    std::uint32_t operand = 0;
  };

  explicit Formula(FillRule fill = FillRule::kNonZero) : terms_{{Kind::kOperand, fill, 0}} {}
  /// Numbers the operands from zero. Throws InputError unless the terms make one expression.
  explicit Formula(std::vector<Term> terms);

  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }
  [[nodiscard]] std::vector<std::uint32_t> operands() const;

  /// `windings` has one for each slot.
  [[nodiscard]] bool holds(std::span<const int> windings) const {
    return terms_.size() == 1 ? is_inside(windings[0], terms_[0].fill) : evaluate(windings);
  }

  /// With the winding numbers of some slots known: the result if that settles it, else what is left to find out.
  [[nodiscard]] std::variant<bool, Formula> given(std::span<const std::optional<int>> windings) const;

 private:
  [[nodiscard]] bool evaluate(std::span<const int> windings) const;

  std::vector<Term> terms_;
};

/// Which operand each triangle of a joined mesh came from.
struct OperandRanges {
  std::span<const std::uint32_t> ends;  ///< Empty for a plain conversion.

  [[nodiscard]] std::uint32_t of(std::uint32_t triangle) const {
    return static_cast<std::uint32_t>(std::ranges::upper_bound(ends, triangle) - ends.begin());
  }
};

inline std::size_t slot_of(std::span<const std::uint32_t> operands, std::uint32_t operand) {
  return static_cast<std::size_t>(std::ranges::lower_bound(operands, operand) - operands.begin());
}

}  // namespace eulerbsp
