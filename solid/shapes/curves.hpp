// Curves as short straight pieces.
#pragma once

#include "solid/shapes/shape_state.hpp"

namespace eulerbsp {

/// Appends a Bézier curve that starts at the line's last point, by de Casteljau's steps.
inline void append_bezier(ShapeOutline& line, std::initializer_list<Vec2> controls, unsigned pieces) {
  std::vector<Vec3> points{lifted(line.back())};
  for (const Vec2& control : controls) points.push_back(lifted(control));
  for (unsigned piece = 1; piece < pieces; ++piece) {
    std::vector<Vec3> level = points;
    for (; level.size() > 1; level.pop_back()) {
      for (std::size_t k = 0; k + 1 < level.size(); ++k) level[k] += piece * (level[k + 1] - level[k]) / pieces;
    }
    line.push_back(flattened(level[0]));
  }
  line.push_back(flattened(points.back()));
}

}  // namespace eulerbsp
