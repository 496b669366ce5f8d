// The signature of a .bsp file, and the frame around each of its chunks.
#pragma once

#include <xxhash.h>

#include <cstdint>
#include <string_view>

namespace eulerbsp::framing {

inline constexpr std::string_view kSignature = "\211EBSP\r\n\032";

inline constexpr std::string_view kHeader = "HEAD";
inline constexpr std::string_view kTree = "TREE";
inline constexpr std::string_view kPreview = "PREV";
inline constexpr std::string_view kParts = "PART";
inline constexpr std::string_view kOperand = "MESH";
inline constexpr std::string_view kMoreOfOperand = "MORE";
inline constexpr std::string_view kOwnedOperand = "OWND";
inline constexpr std::string_view kFormula = "FORM";
inline constexpr std::string_view kMended = "MEND";
inline constexpr std::string_view kIndex = "INDX";
inline constexpr std::string_view kEnd = "DONE";

/// The flag of a chunk that a reader may skip.
inline constexpr std::uint32_t kOptional = 1;

// The fields that follow a frame's kind, and its size.
inline constexpr std::size_t kFlagsAt = 4;
inline constexpr std::size_t kLengthAt = 8;
inline constexpr std::size_t kPayloadChecksumAt = 16;
inline constexpr std::size_t kFrameChecksumAt = 24;
inline constexpr std::size_t kBytes = 32;

/// `place` is the number of chunks before this one. Seeding with it catches chunks that were lost, repeated or swapped.
inline std::uint64_t checksum(std::string_view bytes, std::uint64_t place) {
  return XXH64(bytes.data(), bytes.size(), place);
}

}  // namespace eulerbsp::framing
