// The statements of an OpenSCAD .csg file: calls of built-in modules with constant arguments.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp::openscad {

/// A number (true and false are 1 and 0), a string, a list, or undef.
struct Value {
  std::optional<double> number{};
  std::optional<std::string> text{};
  std::optional<std::vector<Value>> items{};

  /// These throw InputError, naming the argument, if it is of another kind.
  [[nodiscard]] double as_number(std::string_view name) const;
  [[nodiscard]] std::span<const Value> as_list(std::string_view name) const;
  /// A list of at least two numbers, whose third is `z` if it has none; or one number for all three.
  [[nodiscard]] Vec3 as_vector(std::string_view name, double z) const;
};

struct Statement {
  std::string name;
  std::string argument_text;
  std::vector<std::pair<std::string, Value>> arguments;  ///< The name is empty for a positional one.
  std::uint64_t line = 0;
  std::size_t parent = 0;
  std::vector<std::size_t> children{};  ///< Without those that * or % takes out of the model.

  /// Whether a release after 2021.01 wrote the file, as its arguments show. Some circles and extrusions then differ.
  bool is_recent = false;

  /// Null if it is missing or undef.
  [[nodiscard]] const Value* find(std::string_view argument) const;
  [[nodiscard]] double number(std::string_view argument, double otherwise) const;
  [[nodiscard]] std::string text(std::string_view argument, const std::string& otherwise = "") const;
  [[nodiscard]] Vec3 vector(std::string_view argument, double otherwise, double z) const;
};

/// A statement comes before its children. The first is a group that holds the file.
struct Document {
  std::vector<Statement> statements;
  std::size_t root = 0;  ///< The first that ! marks, if any does.
};

/// Whether a scene's text is OpenSCAD's rather than ours.
bool is_openscad(std::string_view text);

/// Throws InputError with the file's name and the line.
Document parse(std::string_view text, const std::string& name);

}  // namespace eulerbsp::openscad
