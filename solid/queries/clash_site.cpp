#include "eulerbsp/queries.hpp"
#include "geometry/search/closest_points.hpp"
#include "geometry/search/rays.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {

ClashSite clash_site(const Solid& a, const Solid& b) {
  constexpr std::size_t kMostStarts = 256;
  constexpr int kSteps = 24;
  const Solid both = a & b;
  const IndexedSurface& surface = SolidState::of(both).surface();
  const Mesh& mesh = surface.mesh();
  ClashSite site{surface.bounds(), {}};
  if (mesh.triangles.empty()) return site;
  site.point = mesh.vertices[0];
  const auto depth_at = [&](const Vec3& point) {
    const double radius = surface.finder().find(point).distance;
    return radius > surface.rounding() && surrounds(surface.bvh(), point) ? 2 * radius : 0;
  };
  const auto offer = [&](const Vec3& point) {
    const double depth = depth_at(point);
    if (depth <= site.depth) return false;
    site.depth = depth;
    site.point = point;
    return true;
  };

  // From the largest faces, the search starts halfway across to the far side.
  std::vector<std::pair<double, std::size_t>> by_size;
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t)
    by_size.emplace_back(-length(area_normal(corners_of(mesh, t))), t);
  std::ranges::sort(by_size);
  by_size.resize(std::min(by_size.size(), kMostStarts));
  for (const auto& [size, face] : by_size) {
    const Corners c = corners_of(mesh, face);
    const Vec3 inward = flush_tiny(-unit_normal(c));
    if (inward == Vec3{}) continue;
    const Vec3 start = flush_tiny((c[0] + c[1] + c[2]) / 3 + surface.rounding() * inward);
    if (const double across = first_contact(surface.bvh(), Line(start, inward)).t; std::isfinite(across))
      offer(start + across / 2 * inward);
  }
  offer(surface.bounds().centre());
  double stride = site.depth / 4;
  for (int step = 0; step < kSteps; ++step) {
    bool has_moved = false;
    for (int way = 0; way < 27; ++way) {
      const auto along = [&](int digit) {
        return static_cast<double>(way / digit % 3 - 1);
      };  // NOLINT(bugprone-integer-division)
      has_moved |= offer(site.point + stride * Vec3{along(1), along(3), along(9)});
    }
    if (!has_moved) stride /= 2;
  }
  site.is_within_faceting = site.depth <= SolidState::of(a).notes().chord_error + SolidState::of(b).notes().chord_error;
  return site;
}

}  // namespace eulerbsp
