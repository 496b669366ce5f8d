#pragma once

#include <optional>
#include <span>

#include "eulerbsp/geometry.hpp"

namespace eulerbsp {

struct ConvexHull {
  /// The points with normal . x <= offset. The normal is a unit vector.
  struct Wall {
    Vec3 normal;
    double offset;
  };

  Mesh mesh;
  std::vector<Wall> walls;  ///< One for each triangle.
  double volume = 0;

  /// Exactly convex. A point within 8 ulp of the largest coordinate of it may be left out. Empty if all are that near
  /// one plane.
  static std::optional<ConvexHull> of(std::span<const Vec3> points);

  /// The centroid.
  [[nodiscard]] Vec3 middle() const;
  /// Scales it about its middle until it holds the points, each at least `clearance` inside every wall.
  void grow_to_hold(std::span<const Vec3> points, double clearance);
};

/// At most this many of its vertices, four or more, whose hull leaves little of it out.
std::vector<Vec3> prominent_vertices(const ConvexHull& hull, std::size_t most_vertices);
/// A hull of at most this many vertices, four or more, that holds the given one.
ConvexHull with_fewer_vertices(const ConvexHull& hull, std::size_t most_vertices);

}  // namespace eulerbsp
