#include "mesh/formats/ply_header.hpp"

#include <fmt/core.h>

namespace eulerbsp {
namespace {

PlyType type_named(const TextReader& text, std::string_view word) {
  using Kind = PlyType::Kind;
  struct Entry {
    std::string_view old_name;
    std::string_view name;
    PlyType type;
  };
  static constexpr Entry kTypes[] = {{"char", "int8", {Kind::kSigned, 1}},   {"uchar", "uint8", {Kind::kUnsigned, 1}},
                                     {"short", "int16", {Kind::kSigned, 2}}, {"ushort", "uint16", {Kind::kUnsigned, 2}},
                                     {"int", "int32", {Kind::kSigned, 4}},   {"uint", "uint32", {Kind::kUnsigned, 4}},
                                     {"int64", "int64", {Kind::kSigned, 8}}, {"uint64", "uint64", {Kind::kUnsigned, 8}},
                                     {"float", "float32", {Kind::kReal, 4}}, {"double", "float64", {Kind::kReal, 8}}};
  for (const Entry& entry : kTypes) {
    if (equals_ignoring_case(word, entry.old_name) || equals_ignoring_case(word, entry.name)) return entry.type;
  }
  text.fail(fmt::format("names the type {}, which PLY does not have", quote(word)));
}

PlyHeader::Format format_named(const TextReader& text, std::string_view word) {
  if (equals_ignoring_case(word, "ascii")) return PlyHeader::Format::kText;
  if (equals_ignoring_case(word, "binary_little_endian")) return PlyHeader::Format::kLittleEndian;
  if (equals_ignoring_case(word, "binary_big_endian")) return PlyHeader::Format::kBigEndian;
  text.fail(fmt::format("names the format {}, which PLY does not have", quote(word)));
}

PlyProperty read_property(TextReader& text) {
  std::optional<PlyType> count_type;
  if (equals_ignoring_case(text.peek_word(), "list")) {
    text.word();
    count_type = type_named(text, text.word());
  }
  const PlyType type = type_named(text, text.word());
  return {lower_case(text.word()), type, count_type};
}

}  // namespace

PlyHeader read_ply_header(TextReader& text) {
  PlyHeader header;
  bool has_format = false;
  while (text.next_filled_line()) {
    const std::string keyword = lower_case(text.word());
    if (keyword == "end_header") {
      if (!has_format) text.fail("ends a header that names no format");
      for (const auto& element : header.elements) {
        if (element.name == "face" && element.count > 0 && element.properties.empty()) {
          text.fail("ends a header that counts faces but gives them no property");
        }
      }
      return header;
    }
    if (keyword == "format") {
      header.format = format_named(text, text.word());
      has_format = true;
    } else if (keyword == "element") {
      std::string name = lower_case(text.word());
      const std::int64_t count = text.integer(text.word(), "the element's count");
      if (count < 0) text.fail("gives a negative count");
      header.elements.push_back({std::move(name), static_cast<std::uint64_t>(count), {}});
    } else if (keyword == "property") {
      if (header.elements.empty()) text.fail("has a property before any element");
      header.elements.back().properties.push_back(read_property(text));
    }
    // Any other line is a comment, whether or not its writer marked it as one.
  }
  text.ends_early("'end_header'");
}

}  // namespace eulerbsp
