#pragma once

#include "mesh/formats/reader.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {

struct PlyType {
  enum class Kind : std::uint8_t { kSigned, kUnsigned, kReal };
  Kind kind;
  std::size_t bytes;
};

struct PlyProperty {
  std::string name;  ///< In lower case, as is an element's.
  PlyType type;
  std::optional<PlyType> count_type;  ///< Set for a list.
};

struct PlyElement {
  std::string name;
  std::uint64_t count;
  std::vector<PlyProperty> properties;
};

struct PlyHeader {
  enum class Format : std::uint8_t { kText, kLittleEndian, kBigEndian };
  Format format = Format::kText;
  std::vector<PlyElement> elements;
};

/// Reads up to and including the line "end_header".
PlyHeader read_ply_header(TextReader& text);

}  // namespace eulerbsp
