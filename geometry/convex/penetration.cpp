#include "geometry/convex/penetration.hpp"

#include "geometry/search/closest_points.hpp"

namespace eulerbsp {
namespace {

constexpr int kMostSteps = 64;

/// Of the set of all differences, which holds the origin just if the hulls meet.
Vec3 furthest_difference(std::span<const Vec3> a, std::span<const Vec3> b, const Vec3& direction) {
  return furthest_along(a, direction) - furthest_along(b, -direction);
}

bool surrounds_origin(const Corners& base, const Vec3& tip) {
  const double whole = -determinant({base[0], base[1], base[2]});
  const std::array<double, 3> parts{determinant({tip, base[1], base[2]}), determinant({base[0], tip, base[2]}),
                                    determinant({base[0], base[1], tip})};
  return whole != 0 && std::ranges::all_of(parts, [&](double part) { return part * whole >= 0; });
}

/// The point of the differences that is nearest to the origin, or one that settles whether that is within the margin.
Vec3 nearest_difference(std::span<const Vec3> a, std::span<const Vec3> b, double margin) {
  Vec3 nearest = a[0] - b[0];
  Corners base{nearest, nearest, nearest};
  for (int step = 0; step < kMostSteps && length(nearest) > margin; ++step) {
    const Vec3 tip = furthest_difference(a, b, -nearest);
    if (dot(tip, nearest) > margin * length(nearest)) break;
    if (surrounds_origin(base, tip)) return {};
    const Corners old = base;
    const double before = squared_length(nearest);
    for (std::size_t k = 0; k < 3; ++k) {
      Corners face = old;
      face[k] = tip;
      const Vec3 point = closest_on_triangle(face, unit_normal(face), {});
      if (squared_length(point) >= squared_length(nearest)) continue;
      nearest = point;
      base = face;
    }
    // Rounding has stalled it, and nothing has shown them to be apart.
    if (squared_length(nearest) == before) return {};
  }
  return nearest;
}

}  // namespace

Vec3 furthest_along(std::span<const Vec3> points, const Vec3& direction) {
  return std::ranges::max(points, {}, [&](const Vec3& point) { return dot(direction, point); });
}

double reach_along(std::span<const Vec3> points, const Vec3& direction) {
  return dot(direction, furthest_along(points, direction));
}

bool hulls_are_within(std::span<const Vec3> a, std::span<const Vec3> b, double margin) {
  return length(nearest_difference(a, b, margin)) <= margin;
}

Penetration least_penetration(std::span<const Vec3> a, std::span<const Vec3> b, double tolerance) {
  // A hull within the differences grows where it is nearest to the origin, until it reaches their boundary there.
  Penetration best{{0, 0, 1}, Box::kInfinity};
  std::vector<Vec3> points;
  const auto look = [&](const Vec3& direction) {
    const double depth = dot(direction, points.emplace_back(furthest_difference(a, b, direction)));
    if (depth < best.depth) best = {direction, depth};
  };
  for (const double sign : {-1, 1}) {
    for (const Vec3& axis : kIdentity) look(sign * axis);
    for (const Vec3& corner : {Vec3{1, 1, 1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}})
      look(sign / length(corner) * corner);
  }
  for (int step = 0; step < kMostSteps; ++step) {
    const std::optional<ConvexHull> inner = ConvexHull::of(points);
    if (!inner) break;
    const ConvexHull::Wall wall = std::ranges::min(inner->walls, {}, &ConvexHull::Wall::offset);
    points = inner->mesh.vertices;
    look(wall.normal);
    if (best.depth <= wall.offset + tolerance) break;
  }
  return best;
}

}  // namespace eulerbsp
