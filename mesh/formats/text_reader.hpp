// The one place where text is decoded: encodings, line endings, words and numbers.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/io/input_stream.hpp"
#include "base/text.hpp"
#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

/// Found from a byte-order mark or from the pattern of zero bytes. UTF-8 and Latin-1 need not be told apart, since
/// only ASCII carries meaning.
struct Encoding {
  std::size_t unit_bytes = 1;
  bool big_endian = false;
  std::size_t mark_bytes = 0;

  static Encoding of(std::string_view first_bytes);
  /// Whole units, one byte each. Outside ASCII, spaces and minus signs become plain ones and all else '?'.
  [[nodiscard]] std::string narrow(std::string_view bytes) const;
};

/// Reads lines and words in any locale, holding one line at a time. Failures name the file and the line.
class TextReader {
 public:
  struct Syntax {
    bool hash_comments = false;
    bool backslash_continues = false;
  };

  TextReader(InputStream& input, Syntax syntax);

  bool next_line();
  /// Skips blank lines and comments.
  bool next_filled_line();
  [[nodiscard]] std::uint64_t line_number() const { return line_number_; }
  /// Whether the file stops in this line, as one that was cut off does.
  [[nodiscard]] bool line_is_unterminated() const { return unterminated_; }

  /// Empty at the end of the line.
  std::string_view word();
  std::string_view peek_word();
  /// Moves on to later lines if need be. Empty at the end of the file.
  std::string_view word_on_any_line();
  [[nodiscard]] std::string_view rest_of_line() const { return line_; }
  /// Ends the line at its #.
  void drop_comment();
  /// `text` must stay valid while the line is read.
  void replace_rest_of_line(std::string_view text) { line_ = text; }

  double coordinate(std::string_view word);
  Vec3 point() { return {coordinate(word()), coordinate(word()), coordinate(word())}; }
  /// Any finite number, where `coordinate` takes only the range of meshes.
  double number(std::string_view word);
  [[nodiscard]] std::int64_t integer(std::string_view word, std::string_view what) const;

  /// Refuses a file whose commas could as well be thousands separators. Call it after the last number.
  void check_commas() const;

  /// `predicate` continues the sentence "line 5 ...".
  [[noreturn]] void fail(std::string_view predicate) const { fail_at(line_number_, predicate); }
  [[noreturn]] void fail_at(std::uint64_t line, std::string_view predicate) const;
  [[noreturn]] void ends_early(std::string_view missing) const;

 private:
  bool next_physical_line();
  bool refill();
  double unusual_number(std::string_view word);

  InputStream& input_;
  Syntax syntax_;
  Encoding encoding_;
  std::string buffer_;
  std::size_t position_ = 0;
  std::string joined_;
  std::string_view line_;
  std::uint64_t line_number_ = 0;
  bool unterminated_ = false;
  bool saw_decimal_point_ = false;
  bool saw_certain_comma_ = false;
  std::uint64_t first_comma_line_ = 0;
  std::string first_comma_word_;
};

}  // namespace eulerbsp
