#include "mesh/formats/loose_xml.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>

#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

/// Bytes that the encoding does not have are taken as Latin-1. Empty if the encoding is unknown.
std::optional<std::string> decoded_from(const std::string& encoding, std::string& bytes) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text;
  std::array<char, 4096> piece{};
  char* input = bytes.data();
  for (std::size_t left = bytes.size(); left > 0;) {
    char* output = piece.data();
    std::size_t room = piece.size();
    const bool is_stuck = iconv(converter, &input, &left, &output, &room) == ~std::size_t{0} && errno != E2BIG;
    text.append(piece.data(), output);
    if (!is_stuck) continue;
    const auto byte = static_cast<unsigned char>(*input++);
    --left;
    if (byte >= 0x80) text += {static_cast<char>(0xc0 | byte >> 6), static_cast<char>(0x80 | (byte & 0x3f))};
  }
  iconv_close(converter);
  return text;
}

/// The name of the encoding, as a part of the text.
std::string_view declared_encoding(std::string_view text) {
  const std::size_t start = text.substr(0, 256).find("<?xml");
  if (start == std::string_view::npos) return {};
  const std::string_view declaration = text.substr(start, text.find('>', start) - start);
  const std::size_t opening = declaration.find_first_of("\"'", declaration.find("encoding"));
  if (opening == std::string_view::npos) return {};
  return declaration.substr(opening + 1, declaration.find_first_of("\"'", opening + 1) - opening - 1);
}

/// False if the bytes were not what they said.
bool make_utf8(std::string& bytes) {
  const Encoding wide = Encoding::of(bytes);
  std::string declared = lower_case(declared_encoding(bytes));
  const bool is_ascii = std::ranges::all_of(bytes, [](char c) { return static_cast<unsigned char>(c) < 0x80; });
  if (wide.unit_bytes == 1 && is_ascii && (declared == "iso-8859-1" || declared == "us-ascii")) return true;
  bool is_as_declared = true;
  if (wide.unit_bytes > 1 || !is_utf8(bytes)) {
    if (wide.unit_bytes > 1) declared = fmt::format("UTF-{}{}E", 8 * wide.unit_bytes, wide.big_endian ? 'B' : 'L');
    const bool names_another = wide.unit_bytes > 1 || (!declared.empty() && !declared.starts_with("utf"));
    std::optional<std::string> text = names_another ? decoded_from(declared, bytes) : std::nullopt;
    is_as_declared = text.has_value();
    bytes = text ? std::move(*text) : decoded_from("UTF-8", bytes).value();
  }
  const std::string_view name = declared_encoding(bytes);
  if (!name.empty() && !equals_ignoring_case(name, "utf-8"))
    bytes.replace(static_cast<std::size_t>(name.data() - bytes.data()), name.size(), "UTF-8");
  return is_as_declared;
}

bool starts_with_reference(std::string_view text) {
  const std::size_t end = text.substr(0, 12).find(';');
  if (end == std::string_view::npos) return false;
  const std::string_view name = text.substr(1, end - 1);
  if (name.starts_with('#'))
    return name.size() > 1 && name.find_first_not_of("0123456789abcdefABCDEFx", 1) == std::string_view::npos;
  return name == "amp" || name == "lt" || name == "gt" || name == "quot" || name == "apos";
}

class XmlMender {
 public:
  explicit XmlMender(std::string_view source) : source_(source), rest_(source) { result_.text.reserve(source.size()); }

  MendedXml mend() && {
    if (rest_.starts_with("\xEF\xBB\xBF")) keep(3);
    for (bool is_first = true; !rest_.empty(); is_first = false) {
      if (rest_[0] != '<') {
        copy_text(rest_.find('<'));
      } else if (rest_.starts_with("<!--")) {
        copy_comment();
      } else if (rest_.starts_with("<![CDATA[")) {
        keep(past("]]>"));
      } else if (rest_.starts_with("<?")) {
        const bool is_misplaced = !is_first && rest_.starts_with("<?xml ");
        is_misplaced ? drop(past("?>")) : keep(past("?>"));
      } else if (rest_.starts_with("<!DOCTYPE")) {
        // One that defines entities stays, so that the parser refuses it.
        rest_.substr(0, past(">")).find('[') == std::string_view::npos ? drop(past(">")) : keep(rest_.size());
      } else {
        copy_tag();
      }
    }
    return std::move(result_);
  }

 private:
  [[nodiscard]] std::size_t past(std::string_view ending) const {
    const std::size_t at = rest_.find(ending);
    return at == std::string_view::npos ? rest_.size() : at + ending.size();
  }
  void keep(std::size_t count) {
    result_.text += rest_.substr(0, count);
    rest_.remove_prefix(std::min(count, rest_.size()));
  }
  void drop(std::size_t count) {
    result_.text.append(static_cast<std::size_t>(std::ranges::count(rest_.substr(0, count), '\n')), '\n');
    rest_.remove_prefix(count);
  }
  void mend_slip(std::string_view slip, std::size_t count, std::string_view replacement) {
    if (result_.warning.empty()) {
      result_.warning = fmt::format("line {}: its XML is malformed, with {}; it was read all the same",
                                    1 + std::count(source_.data(), rest_.data(), '\n'), slip);
    }
    result_.text += replacement;
    rest_.remove_prefix(count);
  }
  static bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\r' && c != '\t'; }

  void copy_text(std::size_t count) {
    const char* const end = rest_.data() + std::min(count, rest_.size());
    for (;;) {
      const auto is_special = [](char c) { return c == '&' || c == '<' || is_control(c); };
      keep(static_cast<std::size_t>(std::find_if(rest_.data(), end, is_special) - rest_.data()));
      if (rest_.data() == end) return;
      if (is_control(rest_[0])) {
        mend_slip("a control character", 1, "");
      } else if (rest_[0] == '<') {
        mend_slip("a < in an attribute", 1, "&lt;");
      } else {
        starts_with_reference(rest_) ? keep(1) : mend_slip("a bare &", 1, "&amp;");
      }
    }
  }

  void copy_comment() {
    keep(4);
    while (!rest_.empty() && !rest_.starts_with("-->")) {
      if (rest_.starts_with("--")) {
        mend_slip("two dashes in a comment", 1, " ");
      } else {
        is_control(rest_[0]) ? mend_slip("a control character", 1, "") : keep(1);
      }
    }
    keep(3);
  }

  void copy_tag() {
    for (;;) {
      keep(rest_.find_first_of("\"'>"));
      if (rest_.empty() || rest_[0] == '>') return keep(1);
      const char mark = rest_[0];
      keep(1);
      copy_text(rest_.find(mark));
      keep(1);
      if (!rest_.empty() && lower(rest_[0]) >= 'a' && lower(rest_[0]) <= 'z')
        mend_slip("no blank between two attributes", 0, " ");
    }
  }

  std::string_view source_;
  std::string_view rest_;
  MendedXml result_;
};

}  // namespace

MendedXml mended_xml(std::string bytes) {
  const bool is_as_declared = make_utf8(bytes);
  // Zeros or an old end-of-file mark after the document are only padding.
  bytes.resize(bytes.find_last_not_of(std::string_view("\0\x1a", 2)) + 1);
  MendedXml mended = XmlMender(bytes).mend();
  if (mended.warning.empty() && !is_as_declared)
    mended.warning = "some of its bytes are not of the encoding that it declares, and were read as Latin-1";
  return mended;
}

}  // namespace eulerbsp
