#include "mesh/formats/table_cells.hpp"

#include <algorithm>

namespace eulerbsp {
namespace {

std::string_view without_blanks_around(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
    text = text.substr(0, text.find_last_not_of(" \t") + 1);
    if (text.starts_with(kNoBreakSpace)) text.remove_prefix(2);
    if (text.ends_with(kNoBreakSpace)) text.remove_suffix(2);
  }
  return text;
}

}  // namespace

void TableCells::split(std::string_view line, char separator) {
  cells.clear();
  starts_quoted = ends_in_quotes = false;
  const auto separates = [&](char c) { return c == separator || (separator == ' ' && c == '\t'); };
  for (std::size_t at = 0; at <= line.size(); ++at) {
    while (at < line.size() && (line[at] == ' ' || (line[at] == '\t' && separator != '\t'))) ++at;
    if (separator == ' ' && at == line.size()) return;
    const std::size_t start = at;
    const bool is_quoted = at < line.size() && line[at] == '"';
    for (; at < line.size() && (ends_in_quotes || !separates(line[at])); ++at)
      ends_in_quotes ^= is_quoted && line[at] == '"';
    std::string_view cell = without_blanks_around(line.substr(start, at - start));
    if (is_quoted && cell.size() > 1 && cell.ends_with('"'))
      cell = without_blanks_around(cell.substr(1, cell.size() - 2));
    starts_quoted |= is_quoted && cells.empty();
    cells.push_back(cell);
  }
}

void TableCells::drop_empty_tail(std::size_t least) {
  while (cells.size() > least && cells.back().empty()) cells.pop_back();
}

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

}  // namespace eulerbsp
