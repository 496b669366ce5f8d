#pragma once

#include "base/index_table.hpp"
#include "bsp/tree/formula.hpp"

namespace eulerbsp {

/// A formula whose operands become known one at a time, and can be taken back. Each costs only the depth of the
/// formula, in which runs of one operation count once.
class PartialFormula {
 public:
  void reset(const Formula& formula);

  [[nodiscard]] std::optional<bool> result() const {
    return nodes_[0].open == 0 ? std::optional(nodes_[0].value) : std::nullopt;
  }
  /// Whether the operand is unknown, and no operation above it is decided.
  [[nodiscard]] bool matters(std::size_t slot) const {
    for (std::uint32_t at = leaves_[slot]; at != kNoIndex; at = nodes_[at].parent) {
      if (nodes_[at].open == 0) return false;
    }
    return true;
  }
  /// Does nothing if the operand is known already.
  void set(std::size_t slot, bool inside);

  [[nodiscard]] std::size_t checkpoint() const { return log_.size(); }
  void rewind(std::size_t checkpoint) {
    for (; log_.size() > checkpoint; log_.pop_back()) nodes_[log_.back().first] = log_.back().second;
  }

 private:
  /// The conjunction or the parity of its inputs. An operand is the parity of one.
  struct Node {
    std::uint32_t parent;
    std::uint32_t open;  ///< Inputs that are still to come, or zero once it is decided.
    bool is_and;
    bool negated;  ///< On the way to its parent.
    bool value;
  };

  std::vector<Node> nodes_;  ///< The first only takes the result.
  std::vector<std::uint32_t> leaves_;
  std::vector<std::uint32_t> stack_;
  std::vector<std::pair<std::uint32_t, Node>> log_;
};

}  // namespace eulerbsp
