#pragma once

#include "geometry/exact/plane.hpp"

namespace eulerbsp {

/// Cuts a convex polygon by a plane. `vertex(k)` is one of its `count` vertices, `side(k)` that one's side, and
/// `cross(from, to)` makes the vertex between two on opposite sides.
///
/// `emit(side, vertex, start, along_plane)` appends a vertex to the piece on that side. The edge that leaves it runs
/// along the plane, or else is part of the edge that leaves `start`. Neither piece gets more than `count` + 1 vertices.
template <class Get, class Side, class Cross, class Emit>
void cut_polygon(std::uint32_t count, const Get& vertex, const Side& side, const Cross& cross, const Emit& emit) {
  int here = side(0U);
  for (std::uint32_t i = 0; i < count; ++i) {
    const std::uint32_t j = i + 1 == count ? 0 : i + 1;
    const int next = side(j);
    const auto& start = vertex(i);
    if (here == 0) {
      emit(kBelow, start, start, next >= 0);
      emit(kAbove, start, start, next <= 0);
    } else {
      const std::size_t own = here > 0 ? kAbove : kBelow;
      emit(own, start, start, false);
      if (here * next < 0) {
        const auto middle = cross(start, vertex(j));
        emit(own, middle, start, true);
        emit(1 - own, middle, start, false);
      }
    }
    here = next;
  }
}

}  // namespace eulerbsp
