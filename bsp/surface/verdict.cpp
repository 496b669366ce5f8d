#include "bsp/surface/verdict.hpp"

namespace eulerbsp {
namespace {

/// 1 or -1, by the triangle's orientation in the view, if the point is inside it once moved by (e, e^2); else 0. That
/// move takes it off every edge, and does so alike for the triangles on both sides of one.
int covers(const View& view, const Corners& c, const ExactPoint& point) {
  int common = 0;
  for (std::size_t k = 0; k < 3; ++k) {
    const Vec3& a = c[k];
    const Vec3& b = c[(k + 1) % 3];
    int side = turn(view, ExactPoint(a), ExactPoint(b), point);
    if (side == 0)
      side = a[view.along] != b[view.along] ? sign_of(a[view.along] - b[view.along])
                                            : sign_of(b[view.across] - a[view.across]);
    if (side == 0 || side == -common) return 0;
    common = side;
  }
  return common;
}

}  // namespace

Verdict Judge::operator()(std::uint32_t triangle, const std::array<ExactPoint, 3>& piece) const {
  // A ray leaves the piece on its front, along the axis of the view.
  const Vec3 normal = Plane::through(corners_of(mesh, triangle)).normal;
  const View view = View::of(normal);
  const ExactPoint start = ExactPoint::centroid(piece);
  Box ray = start.box();
  (normal[view.up()] > 0 ? ray.high : ray.low)[view.up()] = normal[view.up()] * Box::kInfinity;

  std::vector<int> in_front(std::max<std::size_t>(operands.ends.size(), 1));
  std::vector<int> behind(in_front.size());
  for (const std::uint32_t other : index.near(ray)) {
    const Corners c = corners_of(mesh, other);
    const int facing = other == triangle ? 1 : covers(view, c, start);
    if (facing == 0) continue;
    const int ahead = other == triangle ? 0 : -facing * start.side_of(Plane::through(c));
    if (ahead == 0 && other < triangle) return Verdict::kDrop;
    if (ahead > 0) in_front[operands.of(other)] += facing;
    if (ahead >= 0) behind[operands.of(other)] += facing;
  }
  const bool material_behind = formula.holds(behind);
  if (material_behind == formula.holds(in_front)) return Verdict::kDrop;
  return material_behind ? Verdict::kKeep : Verdict::kReverse;
}

}  // namespace eulerbsp
