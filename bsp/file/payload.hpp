// The bodies of the chunks of a .bsp file, as docs/file-format.md specifies them.
#pragma once

#include <string>
#include <string_view>

#include "bsp/operand/operand.hpp"
#include "bsp/tree/formula.hpp"
#include "bsp/tree/tree.hpp"

namespace eulerbsp {

inline constexpr std::uint32_t kFormatVersion = 2;

/// Lets a reader go straight to the chunks that it needs.
struct FileIndex {
  struct Entry {
    std::uint64_t offset;
    std::uint64_t target;
    std::uint64_t fuzzy_leaves;
  };
  std::vector<Entry> entries;  ///< One for each TREE chunk, in order.
  std::optional<StoredSums> sums;
};

/// What a TREE payload tells without being decoded.
struct ChunkOutline {
  std::uint64_t target = 0;
  std::uint64_t fuzzy_leaves = 0;
  std::uint64_t own_triangles = 0;
};

std::string encode_header(const Header& header);
std::string encode_chunk(const Chunk& chunk);
std::string encode_operand(const Operand& operand);
std::string encode_formula(const Formula& formula);
/// Its last 16 bytes are the chunk's place and the payload's length, so that it can be found from the end of the file.
std::string encode_index(const FileIndex& index, std::uint64_t place);

/// All zero for a payload that is too short.
ChunkOutline outline_of_chunk(std::string_view payload);

// These check every count, index and number. They throw InputError with the cause, and leave the place to the caller.
Header decode_header(std::string_view payload, std::uint32_t version);
/// Reuses the storage of `chunk`.
void decode_chunk(std::string_view payload, std::uint32_t version, Chunk& chunk);
SharedOperand decode_operand(std::string_view payload, std::uint32_t version);
Formula decode_formula(std::string_view payload);
FileIndex decode_index(std::string_view payload);

}  // namespace eulerbsp
