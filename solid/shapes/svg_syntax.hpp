// The small languages of SVG's attributes. All throw InputError with the cause.
#pragma once

#include "solid/shapes/drawings.hpp"

namespace eulerbsp::svg {

/// Numbers that are parted by blanks, by commas, or only by their signs and points.
std::vector<double> numbers_in(std::string_view text);

struct Length {
  double value;
  /// Empty without a unit, and zero for a percentage.
  std::optional<double> millimetres_each;
};
Length length_in(std::string_view text);

Affine transform_in(std::string_view text);

struct Subpath {
  ShapeOutline points;
  bool is_closed = false;
};
std::vector<Subpath> subpaths_in(std::string_view data, const DrawingRequest& request);

}  // namespace eulerbsp::svg
