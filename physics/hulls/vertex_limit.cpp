// Two ways to hold a hull in one with few vertices. Round hulls do better with the first, and boxy ones with the
// second.
#include <map>

#include "eulerbsp/inertia.hpp"
#include "geometry/convex/convex_hull.hpp"
#include "geometry/convex/penetration.hpp"
#include "geometry/convex/rough_shape.hpp"

namespace eulerbsp {
namespace {

std::vector<Vec3> large_tetrahedron(const std::vector<Vec3>& points, const Vec3& centre) {
  const auto farthest = [&](const auto& distance) { return std::ranges::max(points, {}, distance); };
  const Vec3 a = farthest([&](const Vec3& p) { return length(p - centre); });
  const Vec3 b = farthest([&](const Vec3& p) { return length(p - a); });
  const Vec3 c = farthest([&](const Vec3& p) { return length(area_normal({a, b, p})); });
  return {a, b, c, farthest([&](const Vec3& p) { return std::abs(dot(p - a, area_normal({a, b, c}))); })};
}

/// The first few that are new. False if there was none, or no room.
bool add_outliers(const std::map<double, Vec3, std::greater<>>& outliers, std::size_t most_vertices,
                  std::vector<Vec3>& chosen) {
  const std::size_t before = chosen.size();
  for (const auto& [amount, point] : outliers) {
    if (chosen.size() < std::min(most_vertices, before + 1 + before / 16) && std::ranges::count(chosen, point) == 0)
      chosen.push_back(point);
  }
  return chosen.size() > before;
}

/// Takes the vertices that stick out most, and scales their hull until it holds the rest.
std::optional<ConvexHull> from_inside(const ConvexHull& hull, std::size_t most_vertices) {
  const std::vector<Vec3>& points = hull.mesh.vertices;
  std::vector<Vec3> chosen = large_tetrahedron(points, hull.middle());
  std::optional<ConvexHull> best;
  for (std::optional<ConvexHull> inner; (inner = ConvexHull::of(chosen));) {
    const Vec3 centre = inner->middle();
    std::map<double, Vec3, std::greater<>> outliers;
    for (const auto& [normal, offset] : inner->walls) {
      const Vec3 point = furthest_along(points, normal);
      outliers[dot(normal, point - centre) / (offset - dot(normal, centre))] = point;
    }
    inner->grow_to_hold(points, 0);
    if (!best || inner->volume < best->volume) best = std::move(inner);
    if (!add_outliers(outliers, most_vertices, chosen)) break;
  }
  return best;
}

/// Starts from a box along the given axes, and cuts off the corner that sticks out most with one of the hull's walls.
std::optional<ConvexHull> from_outside(const ConvexHull& hull, const Matrix3& axes, std::size_t most_vertices) {
  Box box;
  for (const Vec3& vertex : hull.mesh.vertices) box.include(axes * vertex);
  RoughShape shape(box);
  if (most_vertices < 8) {
    // Too few for a box, so a tetrahedron on one of its corners.
    const Vec3 size = box.size();
    const Plane slope = Plane::from_normal(box.high, {1 / size.x, 1 / size.y, 1 / size.z});
    shape = RoughShape({box.low, box.low + 4 * size}).part(slope, kBelow);
  }
  std::vector<Plane> planes;
  for (const auto& [normal, offset] : hull.walls)
    planes.push_back(Plane::from_normal(offset * (axes * normal), axes * normal));
  for (std::size_t cuts = 0; cuts < most_vertices; ++cuts) {
    const Plane deepest = std::ranges::max(planes, {}, [&](const Plane& plane) { return shape.range(plane)[1]; });
    RoughShape rest = shape.part(deepest, kBelow);
    if (rest.corners().size() > most_vertices) break;
    shape = std::move(rest);
  }
  std::vector<Vec3> corners(shape.corners().begin(), shape.corners().end());
  for (Vec3& corner : corners) corner = transposed(axes) * corner;
  std::optional<ConvexHull> outer = ConvexHull::of(corners);
  if (outer) outer->grow_to_hold(hull.mesh.vertices, 0);
  return outer;
}

}  // namespace

std::vector<Vec3> prominent_vertices(const ConvexHull& hull, std::size_t most_vertices) {
  const std::vector<Vec3>& points = hull.mesh.vertices;
  std::vector<Vec3> chosen = large_tetrahedron(points, hull.middle());
  for (std::optional<ConvexHull> inner; chosen.size() < most_vertices && (inner = ConvexHull::of(chosen));) {
    std::map<double, Vec3, std::greater<>> outliers;
    for (const auto& [normal, offset] : inner->walls) {
      const Vec3 point = furthest_along(points, normal);
      outliers[dot(normal, point) - offset] = point;
    }
    if (!add_outliers(outliers, most_vertices, chosen)) break;
  }
  return chosen;
}

ConvexHull with_fewer_vertices(const ConvexHull& hull, std::size_t most_vertices) {
  if (hull.mesh.vertices.size() <= most_vertices) return hull;
  std::optional<ConvexHull> best = from_inside(hull, most_vertices);
  for (const Matrix3& axes : {EulerTensor::of(hull.mesh).principal_frame().axes, kIdentity}) {
    std::optional<ConvexHull> other = from_outside(hull, axes, most_vertices);
    if (other && (!best || other->volume < best->volume)) best = std::move(other);
  }
  if (!best) throw Error("a hull is too flat to be simplified");
  return std::move(*best);
}

}  // namespace eulerbsp
