// A convex cell under construction.
#pragma once

#include <vector>

#include "bsp/tree/tree.hpp"
#include "geometry/convex/rough_shape.hpp"

namespace eulerbsp {

/// The exact cell: a box, and one side of each plane on the path from the root.
struct Cell {
  Box box;
  std::vector<Plane> planes;
  std::vector<std::uint8_t> sides;

  void restrict_to(const Plane& plane, std::size_t side) {
    planes.push_back(plane);
    sides.push_back(static_cast<std::uint8_t>(side));
  }
  /// Keeps the first `depth` planes, and takes the given side of the last of them.
  void go_back_to(std::size_t depth, std::size_t side) {
    planes.resize(depth);
    sides.resize(depth);
    sides.back() = static_cast<std::uint8_t>(side);
  }
  /// A copy that takes the given side of the last plane.
  [[nodiscard]] Cell on_side(std::size_t side) const {
    // With room for the planes of a usual step.
    Cell half{box, {}, {}};
    half.planes.reserve(planes.size() + 3);
    half.sides.reserve(planes.size() + 3);
    half.planes = planes;
    half.sides = sides;
    half.sides.back() = static_cast<std::uint8_t>(side);
    return half;
  }
  [[nodiscard]] bool strictly_contains(const Vec3& point) const {
    if (!strictly_inside(box, point)) return false;
    for (std::size_t i = 0; i < planes.size(); ++i) {
      if (planes[i].side(point) != sign_of_side(sides[i])) return false;
    }
    return true;
  }
};

}  // namespace eulerbsp
