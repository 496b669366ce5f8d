// Boxes, cylinders, spheres and capsules, which simulators collide quickly and roll smoothly.
#pragma once

#include "geometry/convex/convex_hull.hpp"
#include "physics/robot/urdf.hpp"

namespace eulerbsp::robot {

/// About its origin, and along z.
struct Primitive {
  Shape::Kind kind;
  Vec3 size;  ///< As in Shape.
  Affine pose;

  [[nodiscard]] double volume() const;
  /// The largest value of direction . x in it, for a unit vector.
  [[nodiscard]] double reach(const Vec3& direction) const;
  /// A convex mesh that holds it, with this many segments around.
  [[nodiscard]] Mesh envelope(unsigned segments) const;
  /// How far that is from it.
  [[nodiscard]] double excess(unsigned segments) const;
  /// A smaller one of its kind that is behind the wall, and how far its surface has moved. Empty if nothing is left.
  [[nodiscard]] std::optional<std::pair<Primitive, double>> behind(const ConvexHull::Wall& wall) const;
};

struct FittedPrimitive {
  Primitive primitive;
  double gap;  ///< Proven: no point of it is further from the solid.
};

/// The smallest that was found to hold the solid within the gap.
std::optional<FittedPrimitive> fit_primitive(const Solid& solid, double gap);

}  // namespace eulerbsp::robot
