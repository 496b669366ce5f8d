#include "physics/robot/collider_cuts.hpp"

#include "geometry/convex/penetration.hpp"
#include "geometry/convex/rough_shape.hpp"
#include "geometry/search/box_tree.hpp"
#include "geometry/search/closest_points.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::robot {
namespace {

/// Of a piece's size. Simulators refuse a hull that is much thinner.
constexpr double kThinnestShare = 1e-4;

Plane plane_of(const Wall& wall) { return Plane::from_normal(wall.offset * wall.normal, wall.normal); }

double height_over(std::span<const Wall> walls, const Vec3& point) {
  double height = -Box::kInfinity;
  for (const auto& [normal, offset] : walls) height = std::max(height, dot(normal, point) - offset);
  return height;
}

/// The hull of the points, or of those few that stick out most.
std::shared_ptr<const Collider> hull_within(std::span<const Vec3> points, std::size_t most_vertices, double size) {
  std::optional<ConvexHull> hull = points.size() < 4 ? std::nullopt : ConvexHull::of(points);
  if (hull && hull->mesh.vertices.size() > most_vertices)
    hull = ConvexHull::of(prominent_vertices(*hull, most_vertices));
  if (!hull || -height_over(hull->walls, hull->middle()) < kThinnestShare * size) return nullptr;
  return std::make_shared<const Collider>(std::move(hull->mesh));
}

void clip(std::vector<Vec3>& polygon, const Wall& wall) {
  const auto height = [&](const Vec3& point) { return dot(wall.normal, point) - wall.offset; };
  if (std::ranges::none_of(polygon, [&](const Vec3& point) { return height(point) > 0; })) return;
  const std::vector<Vec3> old = std::exchange(polygon, {});
  for (std::size_t i = 0; i < old.size(); ++i) {
    const Vec3& from = old[i];
    const Vec3& to = old[(i + 1) % old.size()];
    if (height(from) <= 0) polygon.push_back(from);
    if ((height(from) > 0) != (height(to) > 0))
      polygon.push_back(from + height(from) / (height(from) - height(to)) * (to - from));
  }
}

}  // namespace

std::shared_ptr<const Collider> trimmed(const Collider& piece, const Wall& wall, double tolerance,
                                        std::size_t most_vertices) {
  if (piece.primitive) {
    // It is its envelope that must be clear.
    const auto smaller =
        piece.primitive->behind({wall.normal, wall.offset - piece.primitive->excess(Collider::kSegments)});
    if (smaller && smaller->second <= tolerance) return std::make_shared<const Collider>(smaller->first);
  }
  return hull_within(RoughShape(piece.mesh).part(plane_of(wall), kBelow).corners(), most_vertices,
                     length(piece.box.size()));
}

std::shared_ptr<const Collider> refitted(const Collider& piece, const Wall& wall, const LinkBody& body,
                                         std::size_t most_vertices) {
  const RoughShape region = RoughShape(piece.mesh).part(plane_of(wall), kBelow);
  const std::vector<Vec3> corners(region.corners().begin(), region.corners().end());
  const std::optional<ConvexHull> hull = corners.size() < 4 ? std::nullopt : ConvexHull::of(corners);
  if (!hull) return nullptr;
  std::vector<Vec3> points;
  const std::vector<Location> locations = body.solid.locate(corners);
  for (std::size_t i = 0; i < corners.size(); ++i) {
    if (locations[i] != Location::kOut) points.push_back(corners[i]);
  }
  const Mesh& surface = SolidState::of(body.solid).surface().mesh();
  const Box box = bounds_of(corners);
  std::vector<Vec3> polygon;
  for (const Triangle& triangle : surface.triangles) {
    const Corners own = corners_of(surface, triangle);
    if (!overlap(bounds_of(own), box)) continue;
    polygon.assign(own.begin(), own.end());
    for (std::size_t k = 0; k < hull->walls.size() && !polygon.empty(); ++k) clip(polygon, hull->walls[k]);
    points.insert(points.end(), polygon.begin(), polygon.end());
  }
  return hull_within(points, most_vertices, length(piece.box.size()));
}

std::optional<Wall> best_parting(const Collider& piece, std::span<const Vec3> other, double tolerance) {
  const std::optional<ConvexHull> hull = ConvexHull::of(other);
  if (!hull) return std::nullopt;
  const RoughShape shape(piece.mesh);
  std::optional<Wall> best;
  double most = 0;
  for (const Wall& wall : hull->walls) {
    if (reach_along(piece.mesh.vertices, wall.normal) <= wall.offset + tolerance) continue;
    const double volume = shape.part(plane_of(wall), kAbove).volume();
    if (volume <= most) continue;
    most = volume;
    best = {-wall.normal, -wall.offset};
  }
  return best;
}

double hollowness(const Collider& piece, std::span<const Vec3> other, const LinkBody& body) {
  RoughShape shared(piece.mesh);
  const ConvexHull hull = ConvexHull::of(other).value_or(ConvexHull());
  for (const Wall& wall : hull.walls) shared = shared.part(plane_of(wall), kBelow);
  std::vector<Vec3> points;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    if (const std::optional<Vec3> point = shared.inner_point(seed)) points.push_back(*point);
  }
  double sum = 0;
  for (const double distance : signed_distances(body.solid, points))
    sum += distance / static_cast<double>(points.size());
  return sum;
}

double uncovered_depth(const Cover& cover, const LinkBody& body) {
  std::vector<std::vector<Wall>> hulls;
  for (const auto& piece : cover.pieces)
    hulls.push_back(ConvexHull::of(piece->mesh.vertices).value_or(ConvexHull()).walls);
  double depth = 0;
  for (const Vec3& vertex : SolidState::of(body.solid).surface().mesh().vertices) {
    double least = Box::kInfinity;
    for (std::size_t k = 0; k < hulls.size() && least > depth; ++k)
      least = std::min(least, height_over(hulls[k], vertex));
    depth = std::max(depth, least);
  }
  return depth;
}

}  // namespace eulerbsp::robot
