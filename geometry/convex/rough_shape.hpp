#pragma once

#include <optional>

#include "base/recycled.hpp"
#include "geometry/convex/polyhedron.hpp"
#include "geometry/exact/plane.hpp"

namespace eulerbsp {

/// A convex cell in rounded coordinates. It suggests planes and points, and decides nothing.
///
/// It is a list of edges, each with the numbers of its two faces, so that cutting and measuring need no walk around a
/// face. Any choice of kept corners leaves every face a set of closed loops, so rounding cannot break it.
class RoughShape {
 public:
  RoughShape() = default;
  explicit RoughShape(const Box& box);
  /// Of a closed, convex mesh.
  explicit RoughShape(const Mesh& mesh);

  /// Several may be equal.
  [[nodiscard]] std::span<const Vec3> corners() const { return corners_; }
  [[nodiscard]] std::vector<std::array<Vec3, 2>> edges() const;

  [[nodiscard]] RoughShape part(const Plane& plane, std::size_t side) const;
  [[nodiscard]] Polyhedron polyhedron() const;
  /// The lowest and highest of the plane's values.
  [[nodiscard]] std::array<double, 2> range(const Plane& plane) const;
  [[nodiscard]] double volume() const;
  [[nodiscard]] double area() const;
  /// A point well inside, which varies with the seed so that it lines up with nothing.
  [[nodiscard]] std::optional<Vec3> inner_point(std::uint64_t seed) const;
  /// Likewise of the part above a plane, without making that part.
  [[nodiscard]] std::optional<Vec3> point_above(const Plane& plane, std::uint64_t seed) const;

 private:
  struct Edge {
    std::array<std::uint32_t, 2> corner;
    /// Seen from outside, the face on the left when leaving each corner.
    std::array<std::uint32_t, 2> face;
  };

  /// A corner of each face, by the face's number. It lasts until this thread's next use of a shape.
  [[nodiscard]] const std::uint32_t* corner_of_each_face() const;

  RecycledArray<Vec3> corners_;
  RecycledArray<Edge> edges_;
  std::uint32_t faces_ = 0;  ///< Numbers given out, some to faces that have been cut off.
};

}  // namespace eulerbsp
