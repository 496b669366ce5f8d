#include "bsp/refine/split/principal_box.hpp"
#include <bit>

namespace eulerbsp {
namespace {

/// For a positive, normal number.
double power_of_two_below(double x) { return std::bit_cast<double>(std::bit_cast<std::uint64_t>(x) & 0x7ffULL << 52); }

/// Exact, as `step` is a power of two.
double nearest_multiple(double x, double step) {
  // The sum has no bits left for a fraction. That is quicker than a call to the C library.
  const double rounder = 0x1.8p52 * step;
  return std::abs(x) < rounder / 4 ? x + rounder - rounder : x;
}

}  // namespace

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
    normals_[axis] = to_doubles(axes_[axis]);
  }
}

PrincipalBox::PrincipalBox(const FragmentPasses& fragments, ForEach for_each, bool is_on_lattice)
    : PrincipalBox(fragments) {
  extents_ = fragments.extents(axes_, for_each);
  is_on_lattice_ = is_on_lattice;
  for (std::size_t axis = 0; axis < 3 && is_on_lattice; ++axis) {
    // Half of this step tilts a plane by at most a sixteenth of the thickness over the box's whole length.
    const double step =
        std::max(power_of_two_below(thickness(axis) / (8 * std::max(largest_width(), thickness(axis)))), 0x1p-14);
    const Vec3 normal = normals_[axis] / max_norm(normals_[axis]);
    for (std::size_t k = 0; k < 3; ++k) normals_[axis][k] = nearest_multiple(normal[k], step);
  }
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

double PrincipalBox::thickness(std::size_t axis) const {
  return std::max({width(axis), 4 * margin_, 1e-4 * largest_width()});
}

Plane PrincipalBox::placed(std::size_t axis, const Vec3& world_point, const Vec3& normal, bool outward) const {
  if (!is_on_lattice_) return Plane::from_normal(flush_tiny(world_point), normal);
  // Two coordinates only say where in the plane the origin is, so they can be as coarse as the box is large.
  const double coarse = 2 * power_of_two_below(frame_.radius() * std::max(largest_width(), thickness(axis)));
  const double fine = power_of_two_below(frame_.radius() * thickness(axis) / 16);
  const std::size_t steep = dominant_axis(normal);
  Vec3 origin = world_point;
  for (const std::size_t k : {(steep + 1) % 3, (steep + 2) % 3}) origin[k] = nearest_multiple(origin[k], coarse);
  origin = flush_tiny(origin);
  // The normal is 1 or -1 along this axis.
  const double height = normal[steep] * origin[steep] - dot(normal, origin - world_point);
  const double nearest = nearest_multiple(height, fine);
  origin[steep] = normal[steep] * (outward && nearest < height ? nearest + fine : nearest);
  return Plane::from_normal(flush_tiny(origin), normal);
}

Plane PrincipalBox::normal_to(std::size_t axis, const Vec3& world_point) const {
  return placed(axis, world_point, normals_[axis], false);
}

Plane PrincipalBox::wall(std::size_t index) const {
  const std::size_t axis = index / 2;
  const Vec3 normal = (index % 2 == 1 ? 1.0 : -1.0) * normals_[axis];
  // As a sum of the axes, the normal reaches furthest at a corner of the box. The margin covers the rows' errors once,
  // and once more the roundings in doubles here, since the axes are nearly at right angles.
  const Matrix3 axes{to_doubles(axes_[0]), to_doubles(axes_[1]), to_doubles(axes_[2])};
  const double scale = 1 / determinant(axes);
  double reach = 0;
  for (std::size_t k = 0; k < 3; ++k) {
    const double weight = scale * dot(normal, cross(axes[(k + 1) % 3], axes[(k + 2) % 3]));
    reach += std::max(weight * extents_.low[k], weight * extents_.high[k]) + 2 * margin_ * std::abs(weight);
  }
  // The wall's own point is rounded in its sum with the frame's origin and in `placed`, each time by u |origin| for
  // each coordinate, and is flushed to zero. The last term only keeps flat cells thick enough to work in.
  const double rounding = (8 * kRoundoff * max_norm(frame_.origin()) + 2 * kSmallestCoordinate) / frame_.radius();
  reach += sum_norm(normal) * (rounding + 1e-4 * largest_width());
  const Vec3 point = centre_ + ((reach - dot(normal, centre_)) / dot(normal, normal)) * normal;
  return placed(axis, frame_.world(point), normal, true);
}

}  // namespace eulerbsp
