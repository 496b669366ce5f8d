// A convex cell under construction.
#pragma once

#include <optional>
#include <vector>

#include "bsp/tree/tree.hpp"
#include "geometry/polyhedron.hpp"
#include "geometry/polytope.hpp"

namespace eulerbsp {

/// The cell in rounded coordinates. It suggests planes and points, and decides nothing.
class RoughShape {
 public:
  RoughShape() = default;
  explicit RoughShape(const Box& box);
  /// Of a closed, convex mesh.
  explicit RoughShape(const Mesh& mesh) : polytope_(Polytope<Vec3>::of(mesh)) {}

  /// Several may share one point.
  [[nodiscard]] std::span<const Polytope<Vec3>::Vertex> vertices() const { return polytope_.vertices(); }

  [[nodiscard]] RoughShape part(const Plane& plane, std::size_t side) const;
  /// The same, in storage that is there already.
  void assign_part(const RoughShape& whole, const Plane& plane, std::size_t side);
  [[nodiscard]] Polyhedron polyhedron() const;
  /// The lowest and highest of the plane's values.
  [[nodiscard]] std::array<double, 2> range(const Plane& plane) const;
  [[nodiscard]] double volume() const;
  [[nodiscard]] double area() const;
  [[nodiscard]] std::vector<Vec3> corners() const;
  [[nodiscard]] std::vector<std::array<Vec3, 2>> edges() const;
  /// A point well inside, which varies with the seed so that it lines up with nothing.
  [[nodiscard]] std::optional<Vec3> inner_point(std::uint64_t seed) const;
  /// Likewise of the part above a plane, without making that part.
  [[nodiscard]] std::optional<Vec3> point_above(const Plane& plane, std::uint64_t seed) const;

 private:
  Polytope<Vec3> polytope_;
};

/// The exact cell: a box, and one side of each plane on the path from the root.
struct Cell {
  Box box;
  std::vector<Plane> planes;
  std::vector<std::uint8_t> sides;

  void restrict_to(const Plane& plane, std::size_t side) {
    planes.push_back(plane);
    sides.push_back(static_cast<std::uint8_t>(side));
  }
  /// A copy that takes the given side of the last plane.
  [[nodiscard]] Cell on_side(std::size_t side) const {
    Cell half = *this;
    half.sides.back() = static_cast<std::uint8_t>(side);
    return half;
  }
  [[nodiscard]] bool strictly_contains(const Vec3& point) const;
};

}  // namespace eulerbsp
