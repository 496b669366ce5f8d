// One line of a table, as cells.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace eulerbsp {

struct TableCells {
  std::vector<std::string_view> cells;  ///< Without their quotes and the blanks around them.
  bool starts_quoted = false;
  bool ends_in_quotes = false;  ///< So the row goes on in the next line.

  /// Only the separator parts cells, as in RFC 4180. A blank stands for any run of blanks.
  void split(std::string_view line, char separator);
  /// The empty cells at the end go, down to this many cells.
  void drop_empty_tail(std::size_t least);
};

/// For a row that no header explains, whose separators may be mixed. Commas count only where blanks do not already part
/// the line, so decimal commas survive.
std::string without_separators(std::string_view line);

}  // namespace eulerbsp
