// Rows of numbers, one for each point or ray.
#pragma once

#include "apps/commands/shared.hpp"

namespace eulerbsp::cli {

struct Table {
  std::vector<std::string> columns;
  std::vector<double> values;  ///< Row by row.
  bool is_whole = false;       ///< They are integers.
};

/// The -o option, or standard output. Refuses two operands that are both standard input.
std::string table_output(const Arguments& arguments, Console& console);

/// To a .npy, a .csv with a header, or plain text. JSON without -o holds the rows under `key`, with null for infinity.
void report_table(const Table& table, const std::string& output, const std::string& key,
                  std::vector<Json::Member> members, const std::string& summary, const Arguments& arguments,
                  Console& console);

}  // namespace eulerbsp::cli
