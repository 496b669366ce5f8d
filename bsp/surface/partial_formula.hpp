#pragma once

#include <utility>

#include "base/index_table.hpp"
#include "bsp/tree/formula.hpp"

namespace eulerbsp {

/// A formula whose operands are each known or not. A change costs only the depth of the formula, in which runs of one
/// operation count once, and can be taken back.
class PartialFormula {
 public:
  enum Value : std::uint8_t { kFalse, kTrue, kUnknown };

  /// All operands start unknown.
  void reset(const Formula& formula);

  [[nodiscard]] Value result() const { return nodes_[root_].value; }
  /// Whether the operand is unknown, and no operation above it is decided.
  [[nodiscard]] bool matters(std::size_t slot) const {
    for (std::uint32_t at = leaves_[slot]; at != kNoIndex; at = nodes_[at].parent) {
      if (nodes_[at].value != kUnknown) return false;
    }
    return true;
  }
  void set(std::size_t slot, Value value) {
    log_.push_back({leaves_[slot], nodes_[leaves_[slot]].value});
    change(leaves_[slot],
           value == kUnknown ? value : static_cast<Value>(value ^ static_cast<int>(nodes_[leaves_[slot]].negated)));
  }

  [[nodiscard]] std::size_t checkpoint() const { return log_.size(); }
  void rewind(std::size_t checkpoint) {
    for (; log_.size() > checkpoint; log_.pop_back()) change(log_.back().node, log_.back().value);
  }
  /// Takes the state of another of the same formula, with nothing to take back.
  void assign_state(const PartialFormula& other) {
    nodes_ = other.nodes_;
    log_.clear();
  }

 private:
  /// An operand, or the conjunction or the parity of its inputs.
  struct Node {
    std::uint32_t parent;
    std::array<std::uint32_t, 3> inputs;  ///< How many have each value.
    bool is_and;
    bool negated;
    Value value;  ///< After any negation.
  };
  struct Change {
    std::uint32_t node;
    Value value;
  };

  void change(std::uint32_t at, Value value) {
    for (Node* node = &nodes_[at]; node->value != value;) {
      const Value old = std::exchange(node->value, value);
      if (node->parent == kNoIndex) return;
      node = &nodes_[node->parent];
      --node->inputs[old];
      ++node->inputs[value];
      const bool is_false = node->is_and && node->inputs[kFalse] > 0;
      const bool holds = node->is_and ? !is_false : node->inputs[kTrue] % 2 == 1;
      value = !is_false && node->inputs[kUnknown] > 0 ? kUnknown : static_cast<Value>(holds != node->negated);
    }
  }

  std::vector<Node> nodes_;
  std::vector<std::uint32_t> leaves_;
  std::uint32_t root_ = 0;
  std::vector<std::uint32_t> stack_;
  std::vector<Change> log_;
};

}  // namespace eulerbsp
