// The entities of a text DXF, as lines of points.
#pragma once

#include <map>
#include <set>

#include "solid/shapes/drawings.hpp"

namespace eulerbsp::dxf {

struct Entity {
  std::string kind;
  std::uint64_t line;
  /// Each a group code and its value. A POLYLINE also has the points and bulges of its vertices.
  std::vector<std::pair<int, std::string>> groups{};

  [[nodiscard]] std::string text(int code) const;
  /// These throw InputError for a value that is no number.
  [[nodiscard]] double number(int code, double otherwise = 0) const;
  [[nodiscard]] std::vector<double> numbers(int code) const;
  /// Its y has a code that is 10 more.
  [[nodiscard]] Vec3 point(int code) const { return {number(code), number(code + 10), 0}; }
};

struct Document {
  struct Block {
    Vec3 base;
    std::vector<Entity> entities;
  };
  std::vector<Entity> entities;
  std::map<std::string, Block> blocks;
};

Document parse(std::string_view text);

/// A closed curve ends where it starts. Empty for an entity that is no curve.
ShapeOutline line_of(const Entity& entity, const DrawingRequest& request, std::set<std::string>& warnings);

}  // namespace eulerbsp::dxf
