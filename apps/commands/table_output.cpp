#include "apps/commands/table_output.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include "base/io/bytes.hpp"
#include "base/io/npy.hpp"
#include "base/io/output_file.hpp"
#include "base/text.hpp"

namespace eulerbsp::cli {
namespace {

void write_table(const Table& table, const std::string& path) {
  const std::size_t width = table.columns.size();
  OutputFile file(path);
  if (lower_case(path).ends_with(".npy")) {
    std::vector<std::size_t> shape{table.values.size() / width, width};
    if (width == 1) shape.pop_back();
    file.write(npy_header(table.is_whole ? "<i8" : "<f8", shape));
    if (table.is_whole) {
      std::vector<std::int64_t> whole(table.values.size());
      std::ranges::transform(table.values, whole.begin(),
                             [](double value) { return static_cast<std::int64_t>(value); });
      file.write(bytes_of(whole));
    } else {
      file.write(bytes_of(table.values));
    }
  } else {
    const bool is_csv = lower_case(path).ends_with(".csv");
    if (is_csv) file.write(fmt::format("{}\n", fmt::join(table.columns, ",")));
    for (std::size_t i = 0; i < table.values.size(); ++i)
      file.write(fmt::format(FMT_COMPILE("{}{}"), table.values[i], (i + 1) % width == 0 ? '\n' : (is_csv ? ',' : ' ')));
  }
  file.commit();
}

Json rows_of(const Table& table) {
  std::vector<Json> rows;
  std::vector<Json> row;
  for (const double value : table.values) {
    row.push_back(table.is_whole ? Json(static_cast<std::int64_t>(value)) : Json(value));
    if (row.size() < table.columns.size()) continue;
    rows.push_back(row.size() == 1 ? row[0] : Json::list(row));
    row.clear();
  }
  return Json::list(rows);
}

}  // namespace

std::string table_output(const Arguments& arguments, Console& console) {
  if (std::ranges::count(arguments.operands(), "-") > 1)
    throw UsageError("only one of the inputs can be standard input");
  return arguments.has("output") ? output_of(arguments, console) : "-";
}

void report_table(const Table& table, const std::string& output, const std::string& key,
                  std::vector<Json::Member> members, const std::string& summary, const Arguments& arguments,
                  Console& console) {
  members.emplace_back("columns", table.columns);
  if (console.wants_json() && !arguments.has("output")) {
    members.emplace_back(key, rows_of(table));
  } else {
    write_table(table, output);
  }
  console.summary(std::move(members), output == "-" ? "" : fmt::format("{}: {}\n", output, summary));
}

}  // namespace eulerbsp::cli
