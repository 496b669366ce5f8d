// Booleans and offsets of outlines, by Angus Johnson's Clipper. It works in integers, so coordinates go to a lattice of
// 2^-50 of the largest. Those that come through unchanged get their own digits back.
#pragma once

#include "solid/shapes/shape_state.hpp"

namespace eulerbsp {

/// Points within straight edges stay if `keeps_all_points`, since a twisted extrusion bends there.
ShapeOutlines regularised(std::span<const ShapeOutline> outlines, FillRule fill, bool keeps_all_points = false);

/// Drops the points that are within a distance of the line through their neighbours. It is at most 1e-4 of their size.
ShapeOutlines without_idle_points(const ShapeOutlines& outlines, double distance);

/// Each side is taken by the nonzero rule.
ShapeOutlines clipped(Operation operation, const ShapeOutlines& first, const ShapeOutlines& second);

struct OutlineOffset {
  double distance;
  CornerStyle corners;
  double segments;  ///< Of a whole circle.
  /// Cracks, slivers and kinks that are smaller than this are taken for rounding, since an offset would make them
  /// large.
  double noise = 0;
};
ShapeOutlines offset_outlines(const ShapeOutlines& outlines, const OutlineOffset& offset);

/// What a pen of this width covers along an open line. Its ends are round, square, or else cut off.
enum class LineEnd : std::uint8_t { kButt, kRound, kSquare };
ShapeOutlines stroked(const ShapeOutline& line, double width, CornerStyle corners, LineEnd ends, double segments);

}  // namespace eulerbsp
