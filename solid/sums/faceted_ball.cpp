#include "solid/sums/faceted_ball.hpp"

#include <map>

#include "base/interruption.hpp"
#include "geometry/convex/convex_hull.hpp"
#include "geometry/search/closest_points.hpp"
#include "solid/sums/convex_sum.hpp"

namespace eulerbsp {
namespace {

constexpr std::size_t kMostFlats = 256;
/// A direction with less than this share of the area, and less than a square of twice the distance, is taken for a
/// facet of a curved face.
constexpr double kLeastFlat = 1e-3;
/// A face whose normal is this near to a vertex moves by the distance, but for 5e-9 of it.
constexpr double kSameDirection = 1e-4;

/// The largest first, each as long as twice its area.
std::vector<Vec3> flats_of(const Mesh& mesh, double distance) {
  std::map<std::array<long, 3>, Vec3> areas;
  double whole = 0;
  for (const Triangle& face : mesh.triangles) {
    const Corners corners = corners_of(mesh, face);
    const Vec3 key = unit_normal(corners) / kSameDirection;
    areas[{std::lround(key.x), std::lround(key.y), std::lround(key.z)}] += area_normal(corners);
    whole += length(area_normal(corners));
  }
  std::vector<Vec3> flats;
  for (const auto& [key, area] : areas) {
    if (length(area) >= std::min(kLeastFlat * whole, 8 * distance * distance)) flats.push_back(area);
  }
  std::ranges::stable_sort(flats, std::greater(), squared_length);
  flats.resize(std::min(flats.size(), kMostFlats));
  return flats;
}

std::vector<Vec3> main_directions(std::vector<Vec3> flats) {
  std::vector<Vec3> directions;
  for (const double sign : {1, -1})
    flats.insert(flats.end(), {sign * kIdentity[0], sign * kIdentity[1], sign * kIdentity[2]});
  for (const Vec3& flat : flats) {
    const Vec3 unit = flat / length(flat);
    if (std::ranges::none_of(directions, [&](const Vec3& other) { return length(other - unit) < kSameDirection; }))
      directions.push_back(unit);
  }
  return directions;
}

/// With further vertices over its lowest faces, until it holds the ball that is smaller by the share.
ConvexHull ball_through(std::vector<Vec3> points, double radius, double share) {
  for (Vec3& point : points) point = flush_tiny(radius * point);
  for (;;) {
    InterruptionScope::check();
    ConvexHull ball = ConvexHull::of(points).value();
    std::vector<ConvexHull::Wall> low = ball.walls;
    std::erase_if(low, [&](const ConvexHull::Wall& wall) { return wall.offset >= (1 - share) * radius; });
    if (low.empty()) return ball;
    std::ranges::stable_sort(low, {}, &ConvexHull::Wall::offset);
    const auto old = std::ssize(points);
    for (const auto& [normal, offset] : low) {
      const auto raises_it = [&, &up = normal, &height = offset](const Vec3& point) { return dot(up, point) > height; };
      if (std::none_of(points.begin() + old, points.end(), raises_it)) points.push_back(flush_tiny(radius * normal));
    }
  }
}

}  // namespace

OffsetSurface swept_by_faceted_ball(const PairedSurface& surface, double distance, double share) {
  // The walls are rounded.
  constexpr double kSlack = 1e-9;
  const ConvexHull ball =
      ball_through(main_directions(flats_of(surface.mesh, distance)), distance, share * (1 - 1e-3) - kSlack);
  return {swept_by_convex(surface, ball.mesh),
          (1 + kSlack) * distance - std::ranges::min(ball.walls, {}, &ConvexHull::Wall::offset).offset};
}

}  // namespace eulerbsp
