#pragma once

#include "bsp/tree/tree.hpp"

namespace eulerbsp {

/// Follows a stream's grafts, and counts the IN and FUZZY cells that each level brings.
class LevelCounter {
 public:
  void add(const Graft& graft);

  [[nodiscard]] std::uint64_t nodes() const { return nodes_; }
  [[nodiscard]] std::uint32_t deepest() const { return static_cast<std::uint32_t>(cells_.size() - 1); }
  /// The deepest level whose cells, with those of all the levels above, are at most this many.
  [[nodiscard]] std::uint32_t deepest_within(std::size_t most_cells) const;

 private:
  std::vector<std::uint32_t> leaf_levels_{0};
  std::vector<std::size_t> cells_{0};
  std::uint64_t nodes_ = 0;
};

}  // namespace eulerbsp
