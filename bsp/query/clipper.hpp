#pragma once

#include "bsp/tree/tree.hpp"
#include "geometry/convex/polytope.hpp"
#include "geometry/exact/cell_point.hpp"

namespace eulerbsp {

/// Splits cells on the way down the tree. Planes and points are stacks that are cut back on the way up.
class Clipper {
 public:
  /// Its points are indices into `points()`, and its faces indices into the stack of planes.
  using Shape = Polytope<std::uint32_t>;

  struct Checkpoint {
    std::size_t planes;
    std::size_t points;
  };

  /// The area gives the size of the parts, where the box would give that of the gaps between them.
  explicit Clipper(const Header& header)
      : Clipper(header.box, 0x1p-40 * std::min(max_norm(header.box.size()),
                                               header.area > 0 ? std::sqrt(header.area) : Box::kInfinity)) {}

  /// Corners are found to within the tolerance. Planes 0 to 5 and points 0 to 7 are those of the box.
  Clipper(const Box& box, double tolerance) : tolerance_(tolerance) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      planes_.push_back(Plane::from_normal(box.low, kIdentity[axis]));
      planes_.push_back(Plane::from_normal(box.high, kIdentity[axis]));
    }
    for (std::uint32_t corner = 0; corner < 8; ++corner) add_point(box_corner(box, corner));
  }

  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] const Plane& plane(std::uint32_t index) const { return planes_[index]; }
  [[nodiscard]] std::uint32_t last_plane() const { return static_cast<std::uint32_t>(planes_.size() - 1); }

  std::uint32_t add_point(const Vec3& exact) {
    points_.push_back({exact, {}, 0, {}});
    return static_cast<std::uint32_t>(points_.size() - 1);
  }

  [[nodiscard]] std::span<const CellPoint> points() const { return points_; }
  [[nodiscard]] Checkpoint checkpoint() const { return {planes_.size(), points_.size()}; }
  void rewind(const Checkpoint& checkpoint) {
    planes_.resize(checkpoint.planes);
    points_.resize(checkpoint.points);
  }

  static Shape root_shape() {
    return Shape::box([](std::uint32_t corner) { return corner; });
  }

  std::uint32_t push(const Plane& plane) {
    planes_.push_back(plane);
    crossings_.clear();
    return static_cast<std::uint32_t>(planes_.size() - 1);
  }
  /// Of the last plane.
  [[nodiscard]] int side_of(std::uint32_t point) const {
    const Estimate height = points_[point].height_over(planes_.back());
    const auto exact = [&] { return close_side(points_[point], planes_.back(), planes_); };
    if (!height.has_certain_sign()) return exact();
    EULERBSP_CHECK(sign_of(height.value) == exact());
    return sign_of(height.value);
  }
  /// Where the last plane crosses the edge between two points, in which two faces meet.
  std::uint32_t crossing(std::uint32_t from, std::uint32_t to, std::uint32_t left, std::uint32_t right) {
    const std::pair<std::uint32_t, std::uint32_t> ends = std::minmax(from, to);
    // Both parts, and edges that coincide, share one point.
    for (const Crossing& known : crossings_) {
      if (known.ends == ends) return known.point;
    }
    const double near = std::abs(points_[from].height_over(planes_.back()).value);
    const double span = near + std::abs(points_[to].height_over(planes_.back()).value);
    const Vec3 guess = points_[from].rounded + (span > 0 ? near / span : 0) * points_[to].offset_from(points_[from]);
    points_.push_back(
        intersect(planes_, {left, right, static_cast<std::uint32_t>(planes_.size() - 1)}, guess, tolerance_));
    crossings_.push_back({ends, static_cast<std::uint32_t>(points_.size() - 1)});
    return crossings_.back().point;
  }

  /// Pushes the plane and prepares for `part`. Returns the side that the cell is on, or 0 if the plane divides it.
  int classify(const Shape& cell, const Plane& plane) {
    push(plane);
    sides_.clear();
    for (const Shape::Vertex& vertex : cell.vertices()) sides_.push_back(side_of(vertex.point));
    const auto [lowest, highest] = std::ranges::minmax(sides_);
    return lowest * highest < 0 ? 0 : (highest > 0 ? 1 : -1);
  }

  /// Throws InputError if the plane misses the cell's interior, as in no valid tree.
  void classify(const Shape& cell, const Tree& tree, std::uint32_t node) {
    if (classify(cell, tree.plane_of(tree.nodes[node])) != 0)
      throw InputError("the model is invalid: the plane of node " + std::to_string(node) + " misses its cell");
  }

  /// Vertices on the plane are dropped and come back as crossings, which keeps their number down.
  void part(const Shape& cell, std::size_t side, Shape& result) {
    const auto vertices = cell.vertices();
    result.assign_part(
        cell, [&](std::uint32_t i) { return sides_[i] == sign_of_side(side); },
        static_cast<std::uint32_t>(planes_.size() - 1),
        [&](std::uint32_t kept, std::uint32_t dropped, std::uint32_t left, std::uint32_t right) {
          return sides_[dropped] == 0 ? vertices[dropped].point
                                      : crossing(vertices[kept].point, vertices[dropped].point, left, right);
        });
  }

 private:
  struct Crossing {
    std::pair<std::uint32_t, std::uint32_t> ends;
    std::uint32_t point;
  };

  double tolerance_;
  std::vector<Plane> planes_;
  std::vector<CellPoint> points_;
  std::vector<int> sides_;
  std::vector<Crossing> crossings_;
};

}  // namespace eulerbsp
