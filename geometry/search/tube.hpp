#pragma once

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

/// A box along the longest edge of some triangles. Long, slanted ones fill almost none of their axis-aligned box.
class Tube {
 public:
  Tube() = default;
  /// It holds all that is within `reach` of them.
  Tube(const Mesh& mesh, std::span<const std::uint32_t> triangles, double reach);

  /// Never says no for two that meet.
  [[nodiscard]] bool may_meet(const Tube& other) const;

 private:
  [[nodiscard]] double radius_along(const Vec3& direction) const {
    return dot(absolute(axes_ * direction), half_sizes_);
  }

  Matrix3 axes_ = kIdentity;
  Vec3 centre_;
  Vec3 half_sizes_;
};

}  // namespace eulerbsp
