// A point where input triangles meet. Its exact coordinates are worked out only when the rounded ones cannot decide.
#pragma once

#include <memory>

#include "geometry/exact/view.hpp"

namespace eulerbsp {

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
