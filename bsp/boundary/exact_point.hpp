// A point where input triangles meet. Its exact coordinates are worked out only when the rounded ones cannot decide.
#pragma once

#include <memory>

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
int turn(const View& view, const Vec3& a, const Vec3& b, const Vec3& c);

/// The plane through an edge that is seen as a line.
inline Corners wall_on(const View& view, const Vec3& from, const Vec3& to) {
  Vec3 lifted = from;
  lifted[view.up()] = lifted[view.up()] == 0 ? 1 : 0;
  return {from, to, lifted};
}

/// Copies share what has been worked out exactly, and any number of threads may use them.
class ExactPoint {
 public:
  ExactPoint() = default;
  explicit ExactPoint(const Vec3& input) : rounded_(input) {}
  /// The ends must be strictly on opposite sides of the plane.
  static ExactPoint on_edge(const Vec3& from, const Vec3& to, const Corners& plane);
  /// The planes must be independent.
  static ExactPoint of_planes(const std::array<Corners, 3>& planes);
  static ExactPoint centroid(const std::array<ExactPoint, 3>& corners);

  [[nodiscard]] const Vec3& rounded() const { return rounded_; }
  /// A bound for each coordinate.
  [[nodiscard]] const Vec3& error() const { return error_; }
  [[nodiscard]] Box box() const { return {rounded_ - 2 * error_, rounded_ + 2 * error_}; }

  [[nodiscard]] int side_of(const Plane& plane) const;
  friend int turn(const View& view, const ExactPoint& a, const ExactPoint& b, const ExactPoint& c);
  friend bool coincide(const ExactPoint& a, const ExactPoint& b);

 private:
  struct Coordinates;
  struct Definition;
  [[nodiscard]] Coordinates coordinates() const;

  Vec3 rounded_;
  Vec3 error_;
  std::shared_ptr<Definition> definition_;  ///< Null for an input point.
};

}  // namespace eulerbsp
