// The bodies of the chunks of a .bsp file, as docs/file-format.md specifies them.
#pragma once

#include <string>
#include <string_view>

#include "bsp/tree/formula.hpp"
#include "bsp/tree/tree.hpp"

namespace eulerbsp {

std::string encode_header(const Header& header);
std::string encode_chunk(const Chunk& chunk);
std::string encode_operand(const Mesh& mesh);
std::string encode_formula(const Formula& formula);

/// Of a payload from `encode_chunk`.
std::uint64_t count_fuzzy_leaves(std::string_view payload);

// These check every count, index and number, and throw InputError with the cause alone.
Header decode_header(std::string_view payload);
/// Reuses the storage of `chunk`.
void decode_chunk(std::string_view payload, Chunk& chunk);
Mesh decode_operand(std::string_view payload);
Formula decode_formula(std::string_view payload);

}  // namespace eulerbsp
