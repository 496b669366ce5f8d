#include "physics/robot/primitives.hpp"

#include <numbers>

#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/numbers/transforms.hpp"
#include "geometry/search/closest_points.hpp"
#include "physics/hulls/gap.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::robot {
namespace {

using PrimitiveKind = Shape::Kind;

/// Directions that may be an axis: the principal ones, those of the file, and the normals of the largest flats.
std::vector<Vec3> likely_axes(const ConvexHull& hull) {
  constexpr std::size_t kFlats = 8;
  std::vector<Vec3> axes(kIdentity.begin(), kIdentity.end());
  for (const Vec3& axis : EulerTensor::of(hull.mesh).principal_frame().axes) axes.push_back(axis);
  std::map<std::array<long, 3>, Vec3> flats;
  for (std::size_t t = 0; t < hull.walls.size(); ++t) {
    const Vec3 key = 200 * hull.walls[t].normal;
    flats[{std::lround(key.x), std::lround(key.y), std::lround(key.z)}] +=
        area_normal(corners_of(hull.mesh, hull.mesh.triangles[t]));
  }
  std::vector<Vec3> normals;
  for (const auto& [key, normal] : flats) normals.push_back(normal);
  std::ranges::stable_sort(normals, std::greater(), squared_length);
  for (std::size_t i = 0; i < std::min(kFlats, normals.size()) && length(normals[i]) > 0; ++i)
    axes.push_back(normals[i] / length(normals[i]));
  return axes;
}

/// The least primitive of each kind with these axes, and about the middle of the points' box or about the centroid.
void add_fits(const ConvexHull& hull, const Matrix3& axes, bool wants_round, std::vector<Primitive>& fits) {
  std::vector<Vec3> points;
  for (const Vec3& vertex : hull.mesh.vertices) points.push_back(axes * vertex);
  const Box box = bounds_of(points);
  const auto add = [&](PrimitiveKind kind, const Vec3& size, const Vec3& centre) {
    fits.push_back(
        {kind, size, {kind == PrimitiveKind::kSphere ? kIdentity : transposed(axes), transposed(axes) * centre}});
  };
  add(PrimitiveKind::kBox, box.size(), box.centre());
  if (!wants_round) return;
  for (const Vec3& centre : {box.centre(), axes * hull.middle()}) {
    double radius = 0;
    double ball = 0;
    for (const Vec3& point : points) {
      radius = std::max(radius, std::hypot(point.x - centre.x, point.y - centre.y));
      ball = std::max(ball, length(point - centre));
    }
    add(PrimitiveKind::kSphere, {ball, ball, ball}, centre);
    add(PrimitiveKind::kCylinder, {radius, radius, box.size().z}, {centre.x, centre.y, box.centre().z});
    // With no ring of vertices on its equators, a slightly wider capsule is much shorter.
    for (const double widening : {1.0, 1.001, 1.003, 1.01, 1.03}) {
      const double wide = widening * radius;
      double top = -Box::kInfinity;
      double bottom = Box::kInfinity;
      for (const Vec3& point : points) {
        const double rise =
            std::sqrt(std::max(0.0, wide * wide - std::pow(std::hypot(point.x - centre.x, point.y - centre.y), 2)));
        top = std::max(top, point.z - rise);
        bottom = std::min(bottom, point.z + rise);
      }
      if (top - bottom > 0.1 * wide)
        add(PrimitiveKind::kCapsule, {wide, wide, top - bottom}, {centre.x, centre.y, (top + bottom) / 2});
    }
  }
}

/// The best of each kind, the smallest first.
std::vector<Primitive> fits_around(const ConvexHull& hull) {
  std::vector<Primitive> fits;
  const std::vector<Vec3> axes = likely_axes(hull);
  for (const Vec3& z : axes) {
    bool is_first = true;
    for (const Vec3& other : axes) {
      const Vec3 x = other - dot(other, z) * z;
      if (length(x) > 0.5)
        add_fits(hull, {x / length(x), cross(z, x) / length(x), z}, std::exchange(is_first, false), fits);
    }
  }
  std::map<PrimitiveKind, Primitive> best;
  for (const Primitive& fit : fits) {
    // The first axes are the plainest, so a later one must be clearly better.
    const auto [entry, is_new] = best.try_emplace(fit.kind, fit);
    if (fit.volume() < 0.999999 * entry->second.volume()) entry->second = fit;
  }
  fits.clear();
  for (const auto& [kind, fit] : best) fits.push_back(fit);
  std::ranges::stable_sort(fits, {}, &Primitive::volume);
  return fits;
}

}  // namespace

double Primitive::volume() const {
  if (kind == PrimitiveKind::kBox) return size.x * size.y * size.z;
  const double height =
      (kind == PrimitiveKind::kSphere ? 0 : size.z) + (kind == PrimitiveKind::kCylinder ? 0 : 4 * size.x / 3);
  return std::numbers::pi * size.x * size.x * height;
}

double Primitive::reach(const Vec3& direction) const {
  const Vec3 own = absolute(transposed(pose.linear) * direction);
  const double centre = dot(direction, pose.translation);
  if (kind == PrimitiveKind::kBox) return centre + dot(own, size) / 2;
  return centre + size.x * (kind == PrimitiveKind::kCylinder ? std::hypot(own.x, own.y) : 1) +
         (kind == PrimitiveKind::kSphere ? 0 : own.z * size.z / 2);
}

double Primitive::excess(unsigned segments) const {
  if (kind == PrimitiveKind::kBox) return 0;
  return size.x * (std::pow(std::cos(std::numbers::pi / segments), kind == PrimitiveKind::kCylinder ? -1 : -2) - 1);
}

Mesh Primitive::envelope(unsigned segments) const {
  if (kind == PrimitiveKind::kBox) return transformed(Solid::box(size).boundary(), pose * translation(-0.5 * size));
  const double radius = size.x + excess(segments);
  if (kind == PrimitiveKind::kCylinder)
    return transformed(Solid::cylinder(radius, size.z, segments).boundary(), pose * translation({0, 0, -size.z / 2}));
  Mesh ball = Solid::sphere(radius, segments).boundary();
  if (kind == PrimitiveKind::kSphere) return transformed(std::move(ball), pose);
  std::vector<Vec3> points;
  for (const Vec3& point : ball.vertices) {
    for (const double end : {-0.5, 0.5}) points.push_back(point + Vec3{0, 0, end * size.z});
  }
  return transformed(ConvexHull::of(points).value().mesh, pose);
}

std::optional<std::pair<Primitive, double>> Primitive::behind(const ConvexHull::Wall& wall) const {
  const double surplus = std::max(reach(wall.normal) - wall.offset, 0.0);
  const Vec3 own = transposed(pose.linear) * wall.normal;
  const double slope = kind == PrimitiveKind::kCylinder ? std::hypot(own.x, own.y) : 1;
  const std::size_t axis = kind == PrimitiveKind::kBox ? dominant_axis(own) : 2;
  const bool shortens = kind == PrimitiveKind::kBox || (kind != PrimitiveKind::kSphere && std::abs(own.z) > 0.7);
  Primitive smaller = *this;
  const double moved = surplus / (shortens ? std::abs(own[axis]) : slope);
  if (shortens) {
    smaller.size[axis] -= moved;
    smaller.pose.translation = pose(std::copysign(moved / 2, -own[axis]) * kIdentity[axis]);
  } else {
    smaller.size = size - Vec3{moved, moved, kind == PrimitiveKind::kSphere ? moved : 0};
  }
  const bool keeps_its_shape =
      smaller.size.x > size.x / 2 && smaller.size.y > size.y / 2 && smaller.size.z > size.z / 2;
  return keeps_its_shape ? std::optional(std::pair(smaller, moved)) : std::nullopt;
}

std::optional<FittedPrimitive> fit_primitive(const Solid& solid, double gap) {
  const SolidState& state = SolidState::of(solid);
  const std::optional<ConvexHull> hull = ConvexHull::of(state.surface().mesh().vertices);
  if (!hull) return std::nullopt;
  const GapGauge gauge(state.tree(), state.surface());
  for (const Primitive& fit : fits_around(*hull)) {
    // A point that is this far from the hull is further from the solid.
    const auto sticks_out = [&](const ConvexHull::Wall& wall) { return fit.reach(wall.normal) - wall.offset > gap; };
    if (std::ranges::any_of(hull->walls, sticks_out) || !(fit.volume() > 0)) continue;
    unsigned segments = 32;
    while (segments < 256 && fit.excess(segments) > gap / 4) segments *= 2;
    const Mesh envelope = fit.envelope(segments);
    const Gap measured = gauge.measure(envelope, {0.02, gap / 4, 100'000, gap, gap}, envelope.vertices);
    if (measured.bound <= gap) return FittedPrimitive{fit, measured.bound};
  }
  return std::nullopt;
}

}  // namespace eulerbsp::robot
