// The best-fitting box of a cell's fragments (DiCarlo and Paoluzzi, section 4.3).
#pragma once

#include "bsp/refine/fragments/fragment_set.hpp"

namespace eulerbsp {

class PrincipalBox {
 public:
  /// On a lattice, its planes are rounded to a few bits that follow the box's own proportions. A file then holds one in
  /// about 8 bytes, and the rounding moves it by at most about a sixteenth of the box's width along its normal.
  PrincipalBox(const FragmentPasses& fragments, ForEach for_each, bool is_on_lattice = true);
  /// With the extents of only a few of the rows, so its walls must not be used.
  static PrincipalBox of_some_rows(const FragmentSet& fragments);

  /// With the same axes, around other fragments. `error` is the largest of their vertices.
  [[nodiscard]] PrincipalBox with_extents(const Extents& extents, double error) const {
    PrincipalBox box = *this;
    box.extents_ = extents;
    box.margin_ = frame_.margin(error);
    return box;
  }

  [[nodiscard]] const std::array<Float3, 3>& axes() const { return axes_; }
  /// The centre of mass, in frame coordinates.
  [[nodiscard]] const Vec3& centre() const { return centre_; }
  /// The box's width along an axis, in frame units. Axis 0 has the largest moment.
  [[nodiscard]] double width(std::size_t axis) const { return extents_.high[axis] - extents_.low[axis]; }
  [[nodiscard]] double largest_width() const { return std::max({width(0), width(1), width(2)}); }
  /// Whether the fragments may all lie in one plane.
  [[nodiscard]] bool is_flat() const { return width(2) < 4 * margin_ + 1e-4 * largest_width(); }

  [[nodiscard]] Plane normal_to(std::size_t axis, const Vec3& world_point) const;
  [[nodiscard]] Plane through_centre(std::size_t axis) const { return normal_to(axis, frame_.world(centre_)); }
  /// One of the six planes of the box. Every fragment is strictly below it.
  [[nodiscard]] Plane wall(std::size_t index) const;

 private:
  /// Leaves out the extents.
  explicit PrincipalBox(const FragmentPasses& fragments);

  /// The width, but never so little that the planes would need more bits than float32 rows can use.
  [[nodiscard]] double thickness(std::size_t axis) const;
  /// Moves the plane's origin to the lattice. With `outward`, the plane only moves along its normal, never back.
  [[nodiscard]] Plane placed(std::size_t axis, const Vec3& world_point, const Vec3& normal, bool outward) const;

  bool is_on_lattice_ = false;
  Matrix3 normals_{};  ///< The axes as the planes have them.
  Frame frame_;
  Vec3 centre_;
  std::array<Float3, 3> axes_{};
  Extents extents_{};
  double margin_ = 0;
};

}  // namespace eulerbsp
