// Exact plane geometry, in a view along one axis.
#pragma once

#include "mesh/exact/plane.hpp"

namespace eulerbsp {

/// The two axes of a view along the third.
struct View {
  std::size_t across;
  std::size_t along;

  /// The view in which a triangle with this normal runs anticlockwise.
  static View of(const Vec3& normal) {
    const std::size_t up = dominant_axis(normal);
    return normal[up] > 0 ? View{(up + 1) % 3, (up + 2) % 3} : View{(up + 2) % 3, (up + 1) % 3};
  }
  [[nodiscard]] std::size_t up() const { return 3 - across - along; }
};

/// Exact: 1 for a left turn, -1 for a right turn, 0 on a line.
inline int turn(const View& view, const Vec3& a, const Vec3& b, const Vec3& c) {
  const auto seen = [&](const Vec3& p) { return Vec3{p[view.across], p[view.along], 0}; };
  return b == c ? 0 : sign_of(Plane::through(seen(a), seen(b), seen(c)).normal.z);
}

/// The plane through an edge that is seen as a line.
inline Corners wall_on(const View& view, const Vec3& from, const Vec3& to) {
  Vec3 lifted = from;
  lifted[view.up()] = lifted[view.up()] == 0 ? 1 : 0;
  return {from, to, lifted};
}

}  // namespace eulerbsp
