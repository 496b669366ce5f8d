#include "bsp/refine/split/principal_box.hpp"

namespace eulerbsp {

PrincipalBox::PrincipalBox(const FragmentPasses& fragments) : frame_(fragments.frame), centre_(fragments.about) {
  const FragmentSummary summary = fragments.summary();
  const Moments& tensor = summary.tensor;
  margin_ = frame_.margin(summary.error);
  Matrix3 axes = kIdentity;
  // Slivers can have no area in float32. Any axes are valid, only less good.
  if (tensor.mass() > 0) {
    const Vec3 shift = tensor.first() / tensor.mass();
    const Matrix3 found = quick_eigen_system(tensor.about(shift).second()).vectors;
    if (max_norm(shift) < 4) centre_ += shift;
    if (std::abs(determinant(found) - 1) < 0.01) axes = found;
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    axes_[axis] = to_floats(axes[2 - axis] / sum_norm(axes[2 - axis]));
  }
}

PrincipalBox::PrincipalBox(const FragmentPasses& fragments, ForEach for_each) : PrincipalBox(fragments) {
  extents_ = fragments.extents(axes_, for_each);
}

PrincipalBox PrincipalBox::of_some_rows(const FragmentSet& fragments) {
  PrincipalBox box(fragments);
  box.extents_ = kNoExtents;
  for (const FragmentBlock* const block : {&fragments.blocks.front(), &fragments.blocks.back()}) {
    TriangleColumns rows = block->rows.columns();
    const std::size_t steps = (rows.count - 1) / kColumnStep;
    rows.count = kColumnStep;
    for (const std::size_t step : {std::size_t{0}, steps / 2, steps - steps / 2}) {
      rows.values += step * kColumnStep;
      box.extents_ = merged(box.extents_, extents_along(rows, box.axes_));
    }
  }
  return box;
}

Plane PrincipalBox::normal_to(std::size_t axis, const Vec3& world_point) const {
  return Plane::from_normal(flush_tiny(world_point), to_doubles(axes_[axis]));
}

Plane PrincipalBox::wall(std::size_t index) const {
  const std::size_t axis = index / 2;
  const bool high = index % 2 == 1;
  const Vec3 normal = (high ? 1.0 : -1.0) * to_doubles(axes_[axis]);
  // The first term covers the rows' errors twice over. The second covers the wall's own point, whose sum with the
  // origin and flush to zero move a value by at most u |origin| and kSmallestCoordinate. The third is only there to
  // keep flat cells thick enough to work in.
  const double rounding = (8 * kRoundoff * max_norm(frame_.origin()) + 2 * kSmallestCoordinate) / frame_.radius();
  const double padding = 2 * margin_ + rounding + 1e-4 * largest_width();
  const double reach = (high ? extents_.high[axis] : -extents_.low[axis]) + padding;
  const Vec3 point = centre_ + ((reach - dot(normal, centre_)) / dot(normal, normal)) * normal;
  return Plane::from_normal(flush_tiny(frame_.world(point)), normal);
}

}  // namespace eulerbsp
