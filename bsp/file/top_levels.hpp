// The first levels of a model, without the memory for the rest.
#pragma once

#include "bsp/file/stream.hpp"

namespace eulerbsp {

/// Follows a stream's chunks, and counts the IN and FUZZY cells that each level brings.
class LevelCounter {
 public:
  /// Returns the level that each of the chunk's nodes cuts for.
  std::vector<std::uint32_t> add(const Subtree& chunk, std::uint64_t target);

  [[nodiscard]] std::uint32_t deepest() const { return static_cast<std::uint32_t>(cells_.size() - 1); }
  /// The deepest level whose cells, with those of all the levels above, are at most this many.
  [[nodiscard]] std::uint32_t deepest_within(std::size_t most_cells) const;

 private:
  std::vector<std::uint32_t> leaf_levels_{0};
  std::vector<std::size_t> cells_{0};
};

/// The level with the most nodes, judged by a few dozen chunks from all over the file.
std::uint32_t sample_busiest_level(BspReader& reader, const FileIndex& index);

struct TopLevels {
  /// It has all of the deepest level that is within the limit, and parts of deeper ones.
  LoadedTree loaded;
  /// These, and the sums, are of the whole model.
  LevelCounter counter;
  std::uint64_t nodes;
};

/// In one pass: each chunk gives the levels that have at most `most_cells` so far.
TopLevels read_top_levels(InputStream& input, std::size_t most_cells, bool accept_cut_off);

}  // namespace eulerbsp
