// SVG and DXF files as shapes. Errors name the file and the line.
#pragma once

#include "solid/shapes/shape_state.hpp"

namespace eulerbsp {

/// Whose reading of a drawing to follow, where they differ.
enum class DrawingRules : std::uint8_t { kSpecification, kOpenScad, kOpenScad2021 };

struct DrawingRequest {
  DrawingRules rules = DrawingRules::kSpecification;
  std::string layer{};
  std::string id{};
  /// The sides of a whole circle of a radius.
  std::function<double(double)> circle_segments{};
  unsigned curve_segments = 20;
  double dpi = 96;  ///< For the size of an SVG's page, if that has no unit.
  /// A DXF is first moved by minus the origin, and then scaled.
  Vec2 origin{};
  double scale = 1;
};

/// By its content. It must be one of the two.
Shape read_drawing(const std::filesystem::path& path, const DrawingRequest& request);
Shape read_svg(std::string_view text, const DrawingRequest& request);
Shape read_dxf(std::string_view text, const DrawingRequest& request);

}  // namespace eulerbsp
