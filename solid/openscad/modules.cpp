#include "solid/openscad/modules.hpp"

#include <fmt/format.h>

#include <map>

#include "base/text.hpp"
#include "eulerbsp/error.hpp"

namespace eulerbsp::openscad {
namespace {

/// Each module's arguments, between blanks.
const std::map<std::string_view, std::string_view>& modules() {
  static const std::map<std::string_view, std::string_view> table{
      {"group", ""},
      {"union", ""},
      {"render", ""},
      {"difference", ""},
      {"intersection", ""},
      {"hull", ""},
      {"fill", ""},
      {"minkowski", ""},
      {"color", " c alpha "},
      {"multmatrix", " m "},
      {"resize", " newsize auto "},
      {"cube", " size center "},
      {"sphere", " r "},
      {"cylinder", " h r r1 r2 center "},
      {"polyhedron", " points faces triangles "},
      {"square", " size center "},
      {"circle", " r "},
      {"polygon", " points paths "},
      {"text", " text size spacing font direction language script halign valign "},
      {"offset", " r delta chamfer "},
      {"projection", " cut "},
      {"surface", " file center invert "},
      {"import", " file layer id origin scale center dpi "},
      {"linear_extrude", " height v center twist slices segments scale file layer origin "},
      {"rotate_extrude", " angle start file layer origin scale "}};
  return table;
}

double rounding_of(double number) {
  const std::string digits = fmt::format("{:.5e}", std::abs(number));
  if (!std::isnormal(number) || digits[6] == '0' || std::stod(digits) != std::abs(number)) return 0;
  return 5e-6 * std::pow(10.0, std::stoi(digits.substr(8)));
}

}  // namespace

bool is_group(std::string_view name) {
  return name == "group" || name == "union" || name == "color" || name == "render";
}

std::vector<std::string> check_supported(const Statement& statement) {
  const auto known = modules().find(statement.name);
  if (known == modules().end())
    throw InputError(
        fmt::format("the module {} is not supported; export that part from OpenSCAD as a mesh, and import it",
                    quote(statement.name)));
  // An export names every argument but the matrix and the colour. Source code does not, and would be misread.
  if (statement.find("") != nullptr && statement.name != "multmatrix" && !is_group(statement.name))
    throw InputError(
        fmt::format("the arguments of {} have no names; this reads OpenSCAD's .csg export, and .scad source only from "
                    "a file of that name",
                    statement.name));
  constexpr std::string_view kOfAll = "  convexity timestamp $fn $fa $fs ";
  std::vector<std::string> warnings;
  for (const auto& [name, value] : statement.arguments) {
    const std::string word = " " + name + " ";
    const bool is_known =
        kOfAll.find(word) != std::string_view::npos || known->second.find(word) != std::string_view::npos;
    // Zero turns off the limit on a circle's error.
    if (!is_known && statement.find(name) != nullptr && !(name == "$fe" && value.number == 0))
      warnings.push_back(
          fmt::format("the argument {} of {} is not known, and is ignored; the shape may differ from OpenSCAD's",
                      quote(name), statement.name));
  }
  return warnings;
}

bool shows_recent_release(const Statement& statement) {
  const auto has = [&](std::string_view argument) { return statement.find(argument) != nullptr; };
  // Later releases also leave out the arguments of an extrusion that have their defaults.
  if (statement.name == "linear_extrude") return has("v") || has("segments") || (has("$fn") && !has("center"));
  return statement.name == "fill" || has("$fe") || (statement.name == "rotate_extrude" && has("start")) ||
         (statement.name == "import" && has("id"));
}

double rounding_of(const Statement& statement) {
  std::vector<const Value*> pending;
  for (const std::string_view length : {"size", "h", "r", "r1", "r2", "height", "delta", "points", "newsize"}) {
    if (const Value* const value = statement.find(length)) pending.push_back(value);
  }
  if (const Value* const matrix = statement.name == "multmatrix" ? statement.find("") : nullptr;
      matrix != nullptr && matrix->items) {
    for (const Value& row : *matrix->items) {
      if (row.items && row.items->size() > 3) pending.push_back(&(*row.items)[3]);
    }
  }
  double largest = 0;
  while (!pending.empty()) {
    const Value* const value = pending.back();
    pending.pop_back();
    if (value->number) largest = std::max(largest, rounding_of(*value->number));
    for (std::size_t i = 0; value->items && i < value->items->size(); ++i) pending.push_back(&(*value->items)[i]);
  }
  return largest;
}

}  // namespace eulerbsp::openscad
