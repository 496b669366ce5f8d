#include "mesh/formats/text_reader.hpp"

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <charconv>

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kReadBytes = std::size_t{1} << 16;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The length of the blank that `text` starts with: a control character, a space, a no-break space in Latin-1 or
/// UTF-8, or a byte-order mark left by joining files.
std::size_t blank_length(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return first <= ' ' ? 1 : 0;
  for (const std::string_view blank : {"\xA0"sv, "\xC2\xA0"sv, "\xE2\x80\xAF"sv, "\xEF\xBB\xBF"sv}) {
    if (text.starts_with(blank)) return blank.size();
  }
  return 0;
}

/// Old C libraries print infinities and NaNs as 1.#INF, 1.#IND and 1.#QNAN.
bool is_old_nan(std::string_view text, std::size_t hash) {
  return hash >= 2 && text.substr(hash - 2, 2) == "1." && hash + 1 < text.size() &&
         "IQS"sv.find(text[hash + 1]) != std::string_view::npos;
}

std::optional<double> parse(std::string_view word) {
  double value = 0;
  const auto [end, error] = fast_float::from_chars(word.data(), word.data() + word.size(), value);
  if (error == std::errc::invalid_argument || end != word.data() + word.size()) return std::nullopt;
  return value;
}

/// "1,234" is 1.234 in one country and 1234 in another. "0,234" and "1,23" are not.
bool could_group_thousands(std::string_view word) {
  if (word.starts_with('-')) word.remove_prefix(1);
  const std::size_t comma = word.find(',');
  return comma >= 1 && comma <= 3 && word[0] != '0' && word.size() == comma + 4 &&
         std::ranges::all_of(word.substr(comma + 1), is_digit);
}

}  // namespace

Encoding Encoding::of(std::string_view bytes) {
  if (bytes.starts_with("\xEF\xBB\xBF")) return {1, false, 3};
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return {4, false, 4};
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return {4, true, 4};
  if (bytes.starts_with("\xFF\xFE")) return {2, false, 2};
  if (bytes.starts_with("\xFE\xFF")) return {2, true, 2};
  constexpr std::size_t kProbe = 8;
  for (const Encoding guess :
       {Encoding{2, false, 0}, Encoding{2, true, 0}, Encoding{4, false, 0}, Encoding{4, true, 0}}) {
    bool fits = bytes.size() >= kProbe;
    for (std::size_t i = 0; fits && i < kProbe; ++i) {
      fits = (bytes[i] != 0) == (i % guess.unit_bytes == (guess.big_endian ? guess.unit_bytes - 1 : 0));
    }
    if (fits) return guess;
  }
  return {};
}

std::string Encoding::narrow(std::string_view bytes) const {
  if (unit_bytes == 1) return std::string(bytes);
  std::string text;
  for (; bytes.size() >= unit_bytes; bytes.remove_prefix(unit_bytes)) {
    std::uint32_t unit = 0;
    for (std::size_t i = 0; i < unit_bytes; ++i) {
      unit = unit << 8 | static_cast<unsigned char>(bytes[big_endian ? i : unit_bytes - 1 - i]);
    }
    if (unit == 0xA0 || unit == 0x202F || unit == 0xFEFF) unit = ' ';
    if (unit == 0x2212) unit = '-';
    text += unit < 0x80 ? static_cast<char>(unit) : '?';
  }
  return text;
}

TextReader::TextReader(InputStream& input, Syntax syntax)
    : input_(input), syntax_(syntax), encoding_(Encoding::of(input.peek(8))) {
  input_.read(encoding_.mark_bytes);
}

bool TextReader::refill() {
  buffer_.erase(0, std::exchange(position_, 0));
  const std::string_view bytes = input_.read(kReadBytes);
  if (encoding_.unit_bytes == 1) {
    buffer_ += bytes;
  } else {
    buffer_ += encoding_.narrow(bytes);
  }
  return !bytes.empty();
}

bool TextReader::next_physical_line() {
  std::size_t length = 0;
  for (;;) {
    const char* const start = buffer_.data() + position_;
    const std::size_t available = buffer_.size() - position_;
    while (length < available && start[length] != '\n' && start[length] != '\r') ++length;
    // One more character is needed to tell CR from CR LF.
    if (length + 1 < available || !refill()) break;
  }
  const std::string_view text = std::string_view(buffer_).substr(position_);
  line_ = text.substr(0, length);
  if (text.empty()) return false;
  unterminated_ = length == text.size();
  position_ += length + (text.substr(length).starts_with("\r\n") ? 2 : (unterminated_ ? 0 : 1));
  ++line_number_;
  if (syntax_.hash_comments) drop_comment();
  while (!line_.empty() && static_cast<unsigned char>(line_.back()) <= ' ') line_.remove_suffix(1);
  return true;
}

void TextReader::drop_comment() {
  const std::size_t hash = line_.find('#');
  if (hash != std::string_view::npos && !is_old_nan(line_, hash)) line_ = line_.substr(0, hash);
}

bool TextReader::next_line() {
  if (!next_physical_line()) return false;
  if (!syntax_.backslash_continues || !line_.ends_with('\\')) return true;
  joined_.clear();
  for (bool more = true; more;) {
    more = line_.ends_with('\\');
    joined_.append(line_.substr(0, line_.size() - (more ? 1 : 0))).push_back(' ');
    more = more && next_physical_line();
  }
  line_ = joined_;
  return true;
}

bool TextReader::next_filled_line() {
  while (next_line()) {
    if (!peek_word().empty()) return true;
  }
  return false;
}

std::string_view TextReader::word() {
  for (std::size_t blank = 0; !line_.empty() && (blank = blank_length(line_)) > 0;) line_.remove_prefix(blank);
  std::size_t length = 0;
  while (length < line_.size() &&
         (static_cast<signed char>(line_[length]) > ' ' || blank_length(line_.substr(length)) == 0)) {
    ++length;
  }
  const std::string_view result = line_.substr(0, length);
  line_.remove_prefix(length);
  return result;
}

std::string_view TextReader::peek_word() {
  const std::string_view line = line_;
  const std::string_view result = word();
  line_ = line;
  return result;
}

std::string_view TextReader::word_on_any_line() {
  std::string_view result = word();
  while (result.empty() && next_line()) result = word();
  return result;
}

double TextReader::number(std::string_view word) {
  const std::optional<double> plain = parse(word);
  const double value = plain ? *plain : unusual_number(word);
  if (!std::isfinite(value)) fail(fmt::format("holds a coordinate that is not finite: {}", quote(word)));
  if (!saw_decimal_point_) saw_decimal_point_ = word.find('.') != std::string_view::npos;
  return value;
}

double TextReader::coordinate(std::string_view word) {
  const double value = number(word);
  if (std::abs(value) > kLargestCoordinate) {
    fail(fmt::format("holds the coordinate {}, beyond the limit of {}", quote(word), kLargestCoordinate));
  }
  return value;
}

double TextReader::unusual_number(std::string_view word) {
  if (word.empty() && unterminated_) ends_early("the rest of a point");
  if (word.empty()) fail("has fewer than three coordinates");
  if (const std::size_t hash = word.find('#'); hash != std::string_view::npos && is_old_nan(word, hash))
    return Box::kInfinity;

  constexpr std::string_view kMinusSign = "\xE2\x88\x92";
  std::string plain(word.substr(word.starts_with('+') && !word.starts_with("+-") ? 1 : 0));
  for (std::size_t at = 0; (at = plain.find(kMinusSign)) != std::string::npos;)
    plain.erase(at, kMinusSign.size() - 1)[at] = '-';
  // Fortran writes its exponents with a D.
  std::ranges::replace_if(
      plain, [](char c) { return lower(c) == 'd'; }, 'e');
  const std::size_t comma = plain.find(',');
  if (comma != std::string::npos && comma + 1 < plain.size() && is_digit(plain[comma + 1])) {
    saw_certain_comma_ |= !could_group_thousands(plain);
    if (first_comma_line_ == 0) {
      first_comma_line_ = line_number_;
      first_comma_word_ = word;
    }
    plain[comma] = '.';
  }
  const std::optional<double> value = parse(plain);
  if (!value) {
    fail(fmt::format(
        "holds {} where a number should be{}", quote(word),
        comma == std::string::npos ? "" : "; separate numbers with spaces, and use no thousands separators"));
  }
  return *value;
}

std::int64_t TextReader::integer(std::string_view word, std::string_view what) const {
  if (word.empty() && (unterminated_ || position_ == buffer_.size())) ends_early(what);
  if (word.empty()) fail(fmt::format("lacks {}", what));
  const std::string_view digits = word.substr(word.starts_with('+') ? 1 : 0);
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error == std::errc() && end == digits.data() + digits.size()) return value;
  // Programs that print whole arrays give whole numbers as 3.0 or 3e+00. "3.000" could be 3000, and is refused.
  const std::optional<double> real = parse(digits);
  const bool grouped = digits.size() > 4 && digits[digits.size() - 4] == '.' && digits[0] != '0';
  if (real && !grouped && std::abs(*real) < 1e15 && std::floor(*real) == *real) return static_cast<std::int64_t>(*real);
  fail(fmt::format("holds {} where {} should be", quote(word), what));
}

void TextReader::check_commas() const {
  if (first_comma_line_ == 0 || (saw_certain_comma_ && !saw_decimal_point_)) return;
  fail_at(first_comma_line_,
          fmt::format("holds {}, and {}; write all numbers with a decimal point and no separators",
                      quote(first_comma_word_),
                      saw_decimal_point_ ? "other numbers have a decimal point, so the comma is ambiguous"
                                         : "its comma could be a decimal comma or a thousands separator"));
}

void TextReader::fail_at(std::uint64_t line, std::string_view predicate) const {
  throw InputError(fmt::format("{}: line {} {}", input_.name(), line, predicate));
}

void TextReader::ends_early(std::string_view missing) const {
  throw InputError(
      fmt::format("{}: the file ends early, at line {}: it lacks {}", input_.name(), line_number_, missing));
}

}  // namespace eulerbsp
