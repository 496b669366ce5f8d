// The INDX chunk, with which a large file answers without being read whole.
#pragma once

#include <optional>
#include <string>

#include "bsp/tree/tree.hpp"
#include "inertia/moments.hpp"

namespace eulerbsp {

/// Below this many bytes of tree, reading all of it takes a few hundredths of a second, and a file gets no index.
inline constexpr std::uint64_t kSmallestIndexed = std::uint64_t{4} << 20;

/// Of the whole solid, at density 1.
struct StoredSums {
  Moments moments;             ///< About the centre of the header's box.
  std::optional<double> area;  ///< Empty if some faces may be buried.
};

struct FileIndex {
  /// One for each TREE chunk, in order.
  struct Entry {
    std::uint64_t offset;
    std::uint64_t target;
    std::uint64_t fuzzy_leaves;
  };
  std::vector<Entry> entries;
  std::optional<StoredSums> sums;
};

/// Its last 16 bytes are the chunk's place and the payload's length, so that it can be found from the file's end.
std::string encode_index(const FileIndex& index, std::uint64_t place);
/// Throws InputError with the cause alone.
FileIndex decode_index(std::string_view payload);

}  // namespace eulerbsp
