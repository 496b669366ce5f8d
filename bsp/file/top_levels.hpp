// The first levels of a model, without the memory for the rest.
#pragma once

#include "bsp/file/bsp_file.hpp"

namespace eulerbsp {

/// Follows a stream's grafts, and counts the IN and FUZZY cells that each level brings.
class LevelCounter {
 public:
  /// Returns the level that each of the graft's nodes cuts for.
  std::vector<std::uint32_t> add(const Graft& graft) { return add(graft, graft.roots); }
  void add(const Tree& tree) { add(tree, std::array{Graft::Root{0, tree.root}}); }

  [[nodiscard]] std::uint64_t nodes() const { return nodes_; }
  [[nodiscard]] std::uint32_t deepest() const { return static_cast<std::uint32_t>(cells_.size() - 1); }
  /// The deepest level whose cells, with those of all the levels above, are at most this many.
  [[nodiscard]] std::uint32_t deepest_within(std::size_t most_cells) const;

 private:
  std::vector<std::uint32_t> add(const Forest& forest, std::span<const Graft::Root> roots);

  std::vector<std::uint32_t> leaf_levels_{0};
  std::vector<std::size_t> cells_{0};
  std::uint64_t nodes_ = 0;
};

/// Reads in one pass, and keeps of each graft the levels that have at most `most_cells` so far. The result has all of
/// the deepest level that is within that limit, and parts of deeper ones. `counter` is given the whole model.
Tree read_top_levels(BspFile& file, std::size_t most_cells, LevelCounter& counter);

}  // namespace eulerbsp
