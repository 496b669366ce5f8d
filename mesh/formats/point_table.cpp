#include "mesh/formats/point_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <utility>

#include "mesh/formats/table_cells.hpp"
#include "mesh/formats/text_reader.hpp"

namespace eulerbsp {
namespace {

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
  char separator = ' ';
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

bool looks_like_number(std::string_view word) {
  return word.find_first_of("0123456789") != std::string_view::npos && std::ranges::none_of(word, [](char c) {
           return lower(c) >= 'a' && lower(c) <= 'z' && lower(c) != 'e' && lower(c) != 'd';
         });
}

/// Above the header may be a title, and below it units.
class PointTable {
 public:
  PointTable(InputStream& input, const RowKind& kind) : text_(input, {}), kind_(kind) {}

  void read(const AddVector& add) {
    while (text_.next_line()) {
      const std::string_view whole = text_.rest_of_line();
      if (!starts_with_spreadsheet_error(whole)) text_.drop_comment();
      const std::string_view line = text_.rest_of_line();
      split_loosely(line);
      if (words_.empty() && !has_rows_ && !header_) note_comment(whole);
      if (words_.empty() || (!has_rows_ && is_preamble(line, whole))) continue;
      if (!has_rows_ && !header_) adopt_comment(line, whole);
      if (!has_rows_) check_title();
      header_ ? split_under_header(line, whole) : check_plain_row(line);
      has_rows_ = true;
      for (std::size_t start = 0; start < kind_.width; start += 3)
        add({value(start), value(start + 1), value(start + 2)});
    }
    check_title();
    text_.check_commas();
  }

 private:
  double value(std::size_t axis) {
    if (!header_) return text_.number(words_[axis]);
    const std::string_view cell = row_.cells[header_->of_axis[axis] + (has_row_names_ ? 1 : 0)];
    if (cell.empty()) {
      text_.fail(fmt::format("has {} values, and its cell for {}{} is empty",
                             std::ssize(row_.cells) - std::ranges::count(row_.cells, ""), axis < 3 ? "" : "d",
                             "xyz"[axis % 3]));
    }
    return text_.number(cell);
  }

  void split_loosely(std::string_view line) {
    const auto separates = [&](char c) { return c == ',' || c == ';' || c == '"' || c == '|' || c == declared_; };
    if (std::ranges::any_of(line, separates)) {
      cleaned_ = line;
      if (declared_ != ',') std::ranges::replace(cleaned_, declared_, ';');
      line = cleaned_ = without_separators(cleaned_);
    }
    text_.replace_rest_of_line(line);
    words_.clear();
    for (std::string_view word = text_.word(); !word.empty(); word = text_.word()) words_.push_back(word);
  }

  void check_plain_row(std::string_view line) {
    if (words_.size() > kind_.width)
      text_.fail(fmt::format("has more than {} numbers, and no header names {}", kind_.in_words, kind_.header));
    if (words_.size() < kind_.width && words_.size() >= 3)
      text_.fail(fmt::format("has {} values, and {} need {}", words_.size(), kind_.items, kind_.in_words));
    words_.resize(kind_.width);
    for (const char separator : {declared_, '|', ','}) {
      if (line.find(separator) == std::string_view::npos) continue;
      row_.split(line, separator);
      row_.drop_empty_tail(0);
      const auto is_empty = &std::string_view::empty;
      if (std::ranges::any_of(std::ranges::find_if_not(row_.cells, is_empty), row_.cells.end(), is_empty))
        text_.fail(fmt::format("has an empty cell between its numbers, and no header names {}", kind_.header));
    }
  }

  /// Whether `row_` then has the header's columns.
  bool splits_to_fit(std::string_view line, char separator, const Columns& header) {
    row_.split(line, separator);
    if (row_.ends_in_quotes) return false;
    // R leaves the column of row names out of the header.
    const bool may_be_name =
        !row_.cells.empty() && (row_.starts_quoted || (!row_.cells[0].empty() && !looks_like_number(row_.cells[0])));
    if (!has_rows_) has_row_names_ = may_be_name && row_.cells.size() == header.count + 1 && !row_.cells.back().empty();
    const std::size_t count = header.count + (has_row_names_ ? 1 : 0);
    row_.drop_empty_tail(count);
    // Tabs at the end of a line are gone by now.
    if (separator == '\t' && row_.cells.size() > 1 && row_.cells.size() < count) row_.cells.resize(count);
    return row_.cells.size() == count;
  }

  [[nodiscard]] bool holds_numbers(const Columns& header) const {
    return std::ranges::all_of(std::span(header.of_axis).first(kind_.width), [&](std::size_t column) {
      const std::string_view cell = row_.cells[column + (has_row_names_ ? 1 : 0)];
      return looks_like_number(cell) && cell.find('#') == std::string_view::npos;
    });
  }

  bool fits(std::string_view line, std::string_view whole, const Columns& header) {
    // A # may be part of a cell.
    if (whole.size() > line.size() && splits_to_fit(whole, header.separator, header) && holds_numbers(header))
      return true;
    if (whole.size() > line.size() && row_.ends_in_quotes) return false;
    if (splits_to_fit(line, header.separator, header)) return true;
    // Bare numbers cannot shift, however they are parted.
    const bool is_parted_otherwise = header.separator == ' ' || line.find(header.separator) == std::string_view::npos;
    for (const char separator : {declared_, '\t', '|', ',', ' '}) {
      if (is_parted_otherwise && separator != header.separator && splits_to_fit(line, separator, header)) return true;
    }
    const bool has_only_coordinates = header.count == kind_.width && !has_row_names_;
    row_.cells = words_;
    return words_.size() == header.count && (header.separator == '\t' || header.separator == ' ') &&
           has_only_coordinates;
  }

  void split_under_header(std::string_view line, std::string_view whole) {
    const Columns& header = header_.value();
    if (fits(line, whole, header)) return;
    joined_ = whole;
    for (row_.split(joined_, header.separator);
         row_.ends_in_quotes && joined_.size() < kLongestRow && text_.next_line();)
      row_.split(joined_.append(" ").append(text_.rest_of_line()), header.separator);
    if (splits_to_fit(joined_, header.separator, header)) return;
    text_.fail(fmt::format("has {} values, and the header names {} columns", row_.cells.size(), header.count));
  }

  bool is_preamble(std::string_view line, std::string_view whole) {
    if (header_) {
      // What named x, y and z may have been a title.
      return !is_past_units_ &&
             (finds_header(line, whole) || (is_past_units_ = std::ranges::count_if(words_, is_length_unit) >= 3));
    }
    if (words_.size() >= 3 && std::ranges::all_of(words_, looks_like_number)) return false;
    if (comment_ && !header_in(line) && fits(line, whole, *comment_) && holds_numbers(*comment_)) return false;
    if (const std::size_t at = lower_case(line).find("sep="); at < 2 && at + 4 < line.size()) {
      declared_ = line[at + 4];
      return true;
    }
    const auto odd = std::ranges::find_if_not(words_, looks_like_number);
    if (title_line_ == 0) {
      title_line_ = text_.line_number();
      title_fault_ = odd == words_.end()
                         ? fmt::format("has fewer than {} coordinates", kind_.in_words)
                         : fmt::format("holds {} where a number should be, and no header below it names {}",
                                       quote(*odd), kind_.header);
    }
    const bool may_be_title = text_.line_number() < title_line_ + kLongestTitle;
    if (!may_be_title) check_title();
    finds_header(line, whole);
    return true;
  }

  std::optional<Columns> header_in(std::string_view line) {
    // Such marks keep other programs from taking the header for a row.
    const std::string names = without_remarks(line.substr(std::min(line.find_first_not_of("/%"), line.size())));
    for (const char separator : {declared_, '\t', '|', ',', ' '}) {
      row_.split(names, separator);
      row_.drop_empty_tail(0);
      std::optional<Columns> columns = columns_named_by(row_.cells, kind_);
      if (!columns) continue;
      columns->separator = separator;
      return columns;
    }
    return std::nullopt;
  }

  bool finds_header(std::string_view line, std::string_view whole) {
    std::optional<Columns> columns = header_in(line);
    if (!columns) columns = header_in(whole);
    if (columns) header_ = columns;
    return columns.has_value();
  }

  /// numpy.savetxt writes its header as a comment.
  void note_comment(std::string_view whole) {
    const std::size_t start = whole.find_first_not_of("# ");
    if (start == std::string_view::npos) return;
    // A spreadsheet may call its first column #.
    const bool is_column = std::string_view(",;|").find(whole[start]) != std::string_view::npos;
    const std::size_t label = whole.find(':');
    if (const auto columns =
            header_in(whole.substr(label != std::string_view::npos ? label + 1 : (is_column ? 0 : start))))
      comment_ = columns;
  }

  /// A comment that does not fit the first row is only a remark, unless it leaves the order in doubt.
  void adopt_comment(std::string_view line, std::string_view whole) {
    if (!comment_) return;
    if (fits(line, whole, *comment_)) {
      header_ = comment_;
    } else if (!std::ranges::is_sorted(std::span(comment_->of_axis).first(kind_.width))) {
      text_.fail(fmt::format("does not fit the comment above it, which names {} in another order; make that a header",
                             kind_.header));
    }
  }

  /// Without a header, what seemed a title may as well be a damaged row.
  void check_title() const {
    if (title_line_ > 0 && !header_) text_.fail_at(title_line_, title_fault_);
  }

  static constexpr std::uint64_t kLongestTitle = 50;
  static constexpr std::size_t kLongestRow = 1 << 14;
  TextReader text_;
  const RowKind& kind_;
  std::string cleaned_;
  std::string joined_;
  std::vector<std::string_view> words_;
  TableCells row_;
  std::optional<Columns> header_;
  std::optional<Columns> comment_;
  char declared_ = ';';  ///< By a sep= line.
  std::uint64_t title_line_ = 0;
  std::string title_fault_;
  bool has_rows_ = false;
  bool has_row_names_ = false;
  bool is_past_units_ = false;
};

}  // namespace

void read_point_table(InputStream& input, const RowKind& kind, const AddVector& add) {
  PointTable(input, kind).read(add);
}

}  // namespace eulerbsp
