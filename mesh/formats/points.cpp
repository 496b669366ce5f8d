#include "mesh/formats/points.hpp"

#include <fmt/core.h>

#include <charconv>
#include <utility>
#include <vector>

#include "base/io/bytes.hpp"
#include "base/io/npy.hpp"
#include "eulerbsp/error.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

/// A row is one vector or two, and they are handed over one by one.
using Add = std::function<void(const Vec3&)>;

struct RowKind {
  std::size_t width;
  const char* in_words;
  const char* items;
  const char* header;
};
constexpr RowKind kPointRows{3, "three", "points", "x, y and z"};
constexpr RowKind kRayRows{6, "six", "rays", "x, y, z, dx, dy and dz"};

class Npy {
 public:
  Npy(InputStream& input, const RowKind& kind) : input_(input), kind_(kind) {
    const std::string start(input.read(8));
    const std::size_t length_bytes = start.size() == 8 && start[6] == 1 ? 2 : 4;
    const std::string length = std::string(take(length_bytes)) + std::string(2, '\0');
    for (const char c : take(load<std::uint32_t>(length.data()))) {
      if (c != ' ') header_ += c == '"' ? '\'' : c;
    }
    type_ = field("'descr':'", '\'');
    const std::string shape = field("'shape':(", ')');
    const char* const rest = std::from_chars(shape.data(), shape.data() + shape.size(), count_).ptr;
    if (rest != fmt::format(",{}", kind.width) && rest != fmt::format(",{},", kind.width))
      fail(fmt::format("its shape is {}, and {} need (n, {})", quote("(" + shape + ")"), kind.items, kind.width));
    read_value_ = reader_for(type_.empty() ? "" : type_.substr(1));
    bytes_ = static_cast<std::size_t>(type_[2] - '0');
    if (count_ > input.size().value_or(std::uint64_t{1} << 60) / (kind.width * bytes_)) ends_early();
  }

  void read(const Add& add) {
    const bool by_columns = header_.find("'fortran_order':True") != std::string::npos;
    const std::size_t step = by_columns ? count_ : 4096;
    for (std::size_t first = 0; first < count_; first += step) {
      const std::size_t rows = std::min(step, count_ - first);
      const std::string_view bytes = take(kind_.width * rows * bytes_);
      for (std::size_t row = 0; row < rows; ++row) {
        const auto at = [&](std::size_t axis) {
          return value(&bytes[bytes_ * (by_columns ? axis * rows + row : kind_.width * row + axis)]);
        };
        for (std::size_t start = 0; start < kind_.width; start += 3) {
          const Vec3 point{at(start), at(start + 1), at(start + 2)};
          if (!std::isfinite(point.x) || !std::isfinite(point.y) || !std::isfinite(point.z))
            fail(fmt::format("row {} holds a coordinate that is not finite", first + row));
          add(point);
        }
      }
    }
  }

 private:
  using ReadValue = double (*)(const char*);
  template <class T>
  static double as(const char* bytes) {
    return static_cast<double>(load<T>(bytes));
  }

  [[nodiscard]] ReadValue reader_for(const std::string& code) const {
    static constexpr std::pair<std::string_view, ReadValue> kTypes[] = {
        {"f8", as<double>},        {"f4", as<float>},       {"i8", as<std::int64_t>},  {"i4", as<std::int32_t>},
        {"i2", as<std::int16_t>},  {"i1", as<std::int8_t>}, {"u8", as<std::uint64_t>}, {"u4", as<std::uint32_t>},
        {"u2", as<std::uint16_t>}, {"u1", as<std::uint8_t>}};
    for (const auto& [name, reader] : kTypes) {
      if (name == code) return reader;
    }
    fail(fmt::format("its type is {}, and {} need float64, float32 or integers", quote(type_), kind_.items));
  }

  [[nodiscard]] double value(const char* bytes) const {
    if (type_[0] != '>') return read_value_(bytes);
    std::array<char, 8> swapped{};
    std::reverse_copy(bytes, bytes + bytes_, swapped.begin());
    return read_value_(swapped.data());
  }

  [[nodiscard]] std::string field(std::string_view opening, char closing) const {
    const std::size_t found = header_.find(opening);
    if (found == std::string::npos) fail("its .npy header is damaged, or is not of a plain array");
    const std::size_t start = found + opening.size();
    return header_.substr(start, header_.find(closing, start) - start);
  }

  std::string_view take(std::size_t count) {
    const std::string_view bytes = input_.read(count);
    if (bytes.size() < count) ends_early();
    return bytes;
  }
  [[noreturn]] void ends_early() const { fail("the file ends early: its header claims more than it holds"); }
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", input_.name(), cause));
  }

  InputStream& input_;
  const RowKind& kind_;
  std::string header_;
  std::string type_;
  std::size_t count_ = 0;
  std::size_t bytes_ = 0;
  ReadValue read_value_ = nullptr;
};

/// Turns a spreadsheet's separators into blanks. Commas count as separators only where blanks do not already make
/// three numbers of the line, so decimal commas survive.
std::string without_separators(std::string_view line) {
  std::string text(line);
  std::ranges::replace_if(
      text, [](char c) { return c == ';' || c == '\t' || c == '|'; }, ' ');
  std::size_t words = 0;
  bool loose_comma = false;
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    quoted ^= text[i] == '"';
    if (text[i] == ',' && !quoted && text.find('"') != std::string::npos) text[i] = ' ';
    words += static_cast<std::size_t>(text[i] != ' ' && (i == 0 || text[i - 1] == ' '));
    loose_comma |= text[i] == ',' && (i + 1 == text.size() || text[i + 1] == ' ' || (i > 0 && text[i - 1] == ' '));
  }
  std::ranges::replace_if(
      text, [&](char c) { return c == '"' || (c == ',' && (words == 1 || loose_comma)); }, ' ');
  return text;
}

/// Whether a row starts with #N/A, #DIV/0! or their like in another language, and goes on with another value.
/// It would pass for a comment, and a point would go missing.
bool starts_with_spreadsheet_error(std::string_view text) {
  if (!text.starts_with('#')) return false;
  const std::size_t end = text.find_first_of(",;|\t");
  const std::size_t next = text.find_first_not_of(",;|\t \"", end);
  if (end < 3 || next == std::string_view::npos) return false;
  const std::string_view cell = text.substr(1, end - 1);
  return cell.find_first_of("abcdefghijklmnopqrstuvwxyz 123456789.") == std::string_view::npos &&
         std::string_view("0123456789+-.#").find(text[next]) != std::string_view::npos;
}

struct Columns {
  std::array<std::size_t, 6> of_axis{0, 1, 2, 3, 4, 5};
  std::size_t count = 3;
};

/// Whether a word is x, or for a ray's origin also ox, x0 or origin_x, and for its direction dx or direction_x.
bool names_column(std::string_view word, std::size_t column, const RowKind& kind) {
  std::string rest = lower_case(word);
  const std::size_t at = rest.find("xyz"[column % 3]);
  if (at == std::string::npos || kind.width == 3) return at == 0 && rest.size() == 1;
  rest.erase(at, 1);
  std::erase_if(rest, [](char c) { return c == '_' || c == '.'; });
  if (column < 3) return rest.empty() || rest == "o" || rest == "0" || rest == "origin";
  return rest == "d" || rest == "dir" || rest == "direction";
}

/// The columns, if these words are a header that names each once.
std::optional<Columns> columns_named_by(const std::vector<std::string_view>& words, const RowKind& kind) {
  Columns columns{.count = words.size()};
  for (std::size_t axis = 0; axis < kind.width; ++axis) {
    const auto names_axis = [&](std::string_view word) { return names_column(word, axis, kind); };
    if (std::ranges::count_if(words, names_axis) != 1) return std::nullopt;
    columns.of_axis[axis] = static_cast<std::size_t>(std::ranges::find_if(words, names_axis) - words.begin());
  }
  return columns;
}

/// Drops what stands in brackets beside a name, as in "x (mm)".
std::string without_remarks(std::string_view line) {
  std::string text;
  std::size_t depth = 0;
  for (const char c : line) {
    if (c == '(' || c == '[') ++depth;
    if (depth == 0) text += c;
    if ((c == ')' || c == ']') && depth > 0) --depth;
  }
  return text;
}

bool is_length_unit(std::string_view word) {
  constexpr std::array<std::string_view, 11> kUnits{"m",  "mm", "cm", "dm",   "km",  "um",
                                                    "nm", "in", "ft", "foot", "feet"};
  std::string name = lower_case(word);
  std::erase_if(name, [](char c) { return c < 'a' || c > 'z'; });
  const bool is_spelt_out = std::ranges::any_of(std::array{"meter", "metre", "inch", "micron"},
                                                [&](const char* stem) { return name.find(stem) != std::string::npos; });
  return word.find_first_of("0123456789") == std::string_view::npos &&
         (is_spelt_out || std::ranges::count(kUnits, name) > 0);
}

/// Rows of numbers, or the columns that a header names. Above the header may be a title, and below it units.
class PointTable {
 public:
  PointTable(InputStream& input, const RowKind& kind) : text_(input, {}), kind_(kind) {}

  void read(const Add& add) {
    while (text_.next_line()) {
      if (!starts_with_spreadsheet_error(text_.rest_of_line())) text_.drop_comment();
      const std::string_view line = text_.rest_of_line();
      split(line);
      if (words_.empty() || (!has_rows_ && is_preamble(line))) continue;
      if (!std::exchange(has_rows_, true)) check_title();
      const Columns columns = header_.value_or(Columns{.count = kind_.width});
      if (header_ && words_.size() != columns.count)
        text_.fail(fmt::format("has {} values, and the header names {} columns", words_.size(), columns.count));
      if (words_.size() > columns.count)
        text_.fail(fmt::format("has more than {} numbers, and no header names {}", kind_.in_words, kind_.header));
      if (words_.size() < columns.count && words_.size() >= 3)
        text_.fail(fmt::format("has {} values, and {} need {}", words_.size(), kind_.items, kind_.in_words));
      words_.resize(columns.count);
      const auto value = [&](std::size_t axis) { return text_.number(words_[columns.of_axis[axis]]); };
      for (std::size_t start = 0; start < kind_.width; start += 3)
        add({value(start), value(start + 1), value(start + 2)});
    }
    check_title();
    text_.check_commas();
  }

 private:
  void split(std::string_view line) {
    const auto separates = [&](char c) { return c == ',' || c == ';' || c == '"' || c == '|' || c == separator_; };
    if (std::ranges::any_of(line, separates)) {
      cleaned_ = line;
      if (separator_ != ',') std::ranges::replace(cleaned_, separator_, ';');
      line = cleaned_ = without_separators(cleaned_);
    }
    text_.replace_rest_of_line(line);
    words_.clear();
    for (std::string_view word = text_.word(); !word.empty(); word = text_.word()) words_.push_back(word);
  }

  bool is_preamble(std::string_view line) {
    if (header_) {
      // What named x, y and z may have been a title.
      return !is_past_units_ &&
             (finds_header(line) || (is_past_units_ = std::ranges::count_if(words_, is_length_unit) >= 3));
    }
    const auto is_number = [](std::string_view word) {
      return word.find_first_of("0123456789") != std::string_view::npos && std::ranges::none_of(word, [](char c) {
               return lower(c) >= 'a' && lower(c) <= 'z' && lower(c) != 'e' && lower(c) != 'd';
             });
    };
    if (words_.size() >= 3 && std::ranges::all_of(words_, is_number)) return false;
    if (const std::size_t at = lower_case(line).find("sep="); at < 2 && at + 4 < line.size()) {
      separator_ = line[at + 4];
      return true;
    }
    const auto odd = std::ranges::find_if_not(words_, is_number);
    if (title_line_ == 0) {
      title_line_ = text_.line_number();
      title_fault_ = odd == words_.end()
                         ? fmt::format("has fewer than {} coordinates", kind_.in_words)
                         : fmt::format("holds {} where a number should be, and no header below it names {}",
                                       quote(*odd), kind_.header);
    }
    const bool may_be_title = text_.line_number() < title_line_ + kLongestTitle;
    if (!may_be_title) check_title();
    finds_header(line);
    return true;
  }

  bool finds_header(std::string_view line) {
    const std::string names = without_remarks(line);
    split(names);
    const std::optional<Columns> columns = columns_named_by(words_, kind_);
    if (columns) header_ = columns;
    split(line);
    return columns.has_value();
  }

  /// Without a header, what seemed a title may as well be a damaged row.
  void check_title() const {
    if (title_line_ > 0 && !header_) text_.fail_at(title_line_, title_fault_);
  }

  static constexpr std::uint64_t kLongestTitle = 50;
  TextReader text_;
  const RowKind& kind_;
  std::string cleaned_;
  std::vector<std::string_view> words_;
  std::optional<Columns> header_;
  char separator_ = ';';
  std::uint64_t title_line_ = 0;
  std::string title_fault_;
  bool has_rows_ = false;
  bool is_past_units_ = false;
};

void read_rows(InputStream& input, const RowKind& kind, const Add& add) {
  if (input.peek(kNpySignature.size()) == kNpySignature) {
    Npy(input, kind).read(add);
  } else {
    PointTable(input, kind).read(add);
  }
}

}  // namespace

void read_points(InputStream& input, std::size_t batch_size, const std::function<void(std::span<const Vec3>)>& take) {
  std::vector<Vec3> batch;
  const Add add = [&](const Vec3& point) {
    batch.push_back(point);
    if (batch.size() < batch_size) return;
    take(batch);
    batch.clear();
  };
  read_rows(input, kPointRows, add);
  if (!batch.empty()) take(batch);
}

void read_rays(InputStream& input, const std::function<void(const Vec3&, const Vec3&)>& take) {
  std::optional<Vec3> origin;
  read_rows(input, kRayRows, [&](const Vec3& vector) {
    if (origin) take(*origin, vector);
    origin = origin ? std::nullopt : std::optional(vector);
  });
}

}  // namespace eulerbsp
