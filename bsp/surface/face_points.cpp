#include "bsp/surface/face_points.hpp"

#include "geometry/exact/unbounded.hpp"

namespace eulerbsp {

namespace {

/// Barycentric coordinates times a number that is not zero.
unbounded::Vector weights_at(const SurfaceLines& lines, const Corners& c, const FacePoint& point) {
  const auto line = [&](std::uint32_t id) {
    return id < kFirstPlaneLine ? unbounded::difference(kIdentity[id], {}) : unbounded::values_at(lines.plane(id), c);
  };
  return unbounded::cross(line(point.lines[0]), line(point.lines[1]));
}

unbounded::Number total_of(const unbounded::Vector& weights) { return weights[0] + weights[1] + weights[2]; }

unbounded::Number mix_of(const unbounded::Vector& weights, const Corners& c, std::size_t axis) {
  return unbounded::dot(weights, unbounded::difference({c[0][axis], c[1][axis], c[2][axis]}, {}));
}

bool is_normal_to(const Plane& plane, std::size_t axis) {
  if (plane.through_points) return plane.second[axis] == plane.origin[axis] && plane.third[axis] == plane.origin[axis];
  return plane.normal[(axis + 1) % 3] == 0 && plane.normal[(axis + 2) % 3] == 0;
}

/// Two different planes meet in the line through any two points that define both.
std::optional<std::array<Vec3, 2>> shared_edge(const Plane& a, const Plane& b) {
  std::array<Vec3, 3> shared;
  std::size_t count = 0;
  for (const Vec3* point : {&a.origin, &a.second, &a.third}) {
    if (*point == b.origin || *point == b.second || *point == b.third) shared[count++] = *point;
  }
  return count == 2 && a.through_points ? std::optional(std::array{shared[0], shared[1]}) : std::nullopt;
}

}  // namespace

FacePoints::FacePoints(const SurfaceLines& lines, std::uint32_t triangle)
    : lines_(lines),
      corners_(corners_of(lines.mesh, triangle)),
      plane_(Plane::through(corners_)),
      view_(View::of(plane_.normal)) {}

FacePoint FacePoints::point(const std::array<std::uint32_t, 2>& lines) const {
  FacePoint point{lines, {}, {}, {}, 0};
  if (const std::uint32_t corner = point.corner(); corner < 3) {
    const Vec3& at = point.rounded = corners_[corner];
    point.fine = {{{at.x}, {at.y}, {at.z}}};
  } else {
    place(point);
  }
  point.seen = {point.rounded[view_.across], point.rounded[view_.along]};
  point.size = std::max(std::abs(point.seen[0]), std::abs(point.seen[1]));
  return point;
}

void FacePoints::place(FacePoint& point) const {
  const std::array<std::uint32_t, 2>& lines = point.lines;
  const auto set = [&](std::size_t axis, double value) { point.fine[axis] = {point.rounded[axis] = value}; };
  // The point is the first corner of `c` plus shares of the steps to the other two. On an edge, the last share is zero.
  const Plane second_plane = lines_.plane(lines[1]);
  const Plane first_plane = lines[0] < kFirstPlaneLine ? second_plane : lines_.plane(lines[0]);
  std::optional<std::array<Vec3, 2>> edge = shared_edge(first_plane, second_plane);
  if (lines[0] < kFirstPlaneLine) edge = {corners_[(lines[0] + 1) % 3], corners_[(lines[0] + 2) % 3]};
  const bool is_on_edge = edge.has_value();
  const Corners c = is_on_edge ? Corners{(*edge)[0], (*edge)[1], (*edge)[0]} : corners_;
  std::optional<std::array<Fine, 2>> shares;
  const auto find_shares = [&]() -> std::array<Fine, 2> {
    if (is_on_edge) {
      const Plane& cutter = lines[0] < kFirstPlaneLine ? second_plane : plane_;
      const FineVec ends = normalised({cutter.fine_value(c[0]), cutter.fine_value(c[1]), Fine()});
      return {ends[0] / (ends[0] - ends[1]), Fine()};
    }
    const FineVec weights = cross(fine_line(first_plane, c, 7), fine_line(second_plane, c, 7));
    const Fine total = weights[0] + weights[1] + weights[2];
    return {weights[1] / total, weights[2] / total};
  };
  const std::array planes{&plane_, &first_plane, &second_plane};
  std::optional<unbounded::Vector> exact;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (c[0][axis] == c[1][axis] && c[0][axis] == c[2][axis]) {
      set(axis, c[0][axis]);
    } else if (const auto level =
                   std::ranges::find_if(planes, [&](const Plane* plane) { return is_normal_to(*plane, axis); });
               level != planes.end()) {
      set(axis, (*level)->origin[axis]);
    } else {
      if (!shares) shares = find_shares();
      Fine& value = point.fine[axis] = Fine{c[0][axis]} + (*shares)[0] * Fine::difference(c[1][axis], c[0][axis]);
      if (!is_on_edge) value = value + (*shares)[1] * Fine::difference(c[2][axis], c[0][axis]);
      if (!value.is_rounded()) {
        if (!exact) exact = weights_at(lines_, corners_, point);
        const double nearest = unbounded::nearest_quotient(mix_of(*exact, corners_, axis), total_of(*exact));
        // The nearest double is within u of the true value, or within the flush to zero. Keep the tighter bound.
        if (!(value.error < kRoundoff * std::abs(nearest)))
          value = {nearest, 0, kRoundoff * std::abs(nearest) + kSmallestCoordinate};
        point.rounded[axis] = nearest;
      } else {
        point.rounded[axis] = value.high;
      }
    }
  }
  point.rounded = flush_tiny(point.rounded);
}

int FacePoints::compare(const FacePoint& a, const FacePoint& b) const {
  for (const std::size_t axis : {view_.across, view_.along}) {
    // Rounding keeps the order of numbers.
    int order = sign_of(a.rounded[axis] - b.rounded[axis]);
    if (order == 0 && a.lines != b.lines && a.fine[axis].error + b.fine[axis].error > 0) {
      const Fine difference = a.fine[axis] - b.fine[axis];
      order = difference.has_certain_sign() ? sign_of(difference.high) : unfiltered_order(a, b, axis);
    }
    EULERBSP_CHECK(order == unfiltered_order(a, b, axis));
    if (order != 0) return order;
  }
  return 0;
}

int FacePoints::clear_turn(const FacePoint& a, const FacePoint& b, const FacePoint& c) const {
  // Each difference is within `blur` of the true one: u of each of its coordinates, or the flush to zero. A product
  // of two then errs by blur times the sum of the true ones, which the last term covers.
  const Point2 u{b.seen[0] - a.seen[0], b.seen[1] - a.seen[1]};
  const Point2 v{c.seen[0] - a.seen[0], c.seen[1] - a.seen[1]};
  const Estimate area = twice_area(u[0], u[1], v[0], v[1]);
  const double blur = 3 * kRoundoff * std::max(std::max(a.size, b.size), c.size) + 2 * kSmallestCoordinate;
  const double error =
      area.error + blur * (std::abs(u[0]) + std::abs(u[1]) + std::abs(v[0]) + std::abs(v[1]) + 2 * blur);
  const int sign = static_cast<int>(area.value > error) - static_cast<int>(area.value < -error);
  EULERBSP_CHECK(sign == 0 || sign == unfiltered_turn(a, b, c));
  return sign;
}

int FacePoints::turn(const FacePoint& a, const FacePoint& b, const FacePoint& c) const {
  if (const int sign = clear_turn(a, b, c); sign != 0) return sign;
  const auto filtered = [&]() -> std::optional<int> {
    const auto shares_line = [&](std::uint32_t line) {
      return (b.lines[0] == line || b.lines[1] == line) && (c.lines[0] == line || c.lines[1] == line);
    };
    if (shares_line(a.lines[0]) || shares_line(a.lines[1])) return 0;
    const auto is_exact = [&](std::size_t axis) {
      return a.fine[axis].error + b.fine[axis].error + c.fine[axis].error == 0;
    };
    const auto is_level = [&](std::size_t axis) {
      return is_exact(axis) && a.rounded[axis] == b.rounded[axis] && a.rounded[axis] == c.rounded[axis];
    };
    if (is_level(view_.across) || is_level(view_.along)) return 0;
    const auto leg = [&](const FacePoint& p, std::size_t axis) { return p.fine[axis] - a.fine[axis]; };
    const Fine fine = leg(b, view_.across) * leg(c, view_.along) - leg(b, view_.along) * leg(c, view_.across);
    return fine.has_certain_sign() ? std::optional(sign_of(fine.high)) : std::nullopt;
  };
  const std::optional<int> sign = filtered();
  EULERBSP_CHECK(!sign || *sign == unfiltered_turn(a, b, c));
  return sign ? *sign : unfiltered_turn(a, b, c);
}

int FacePoints::unfiltered_order(const FacePoint& a, const FacePoint& b, std::size_t axis) const {
  const unbounded::Vector p = weights_at(lines_, corners_, a);
  const unbounded::Vector q = weights_at(lines_, corners_, b);
  return unbounded::sign(mix_of(p, corners_, axis) * total_of(q) - mix_of(q, corners_, axis) * total_of(p)) *
         unbounded::sign(total_of(p)) * unbounded::sign(total_of(q));
}

int FacePoints::unfiltered_turn(const FacePoint& a, const FacePoint& b, const FacePoint& c) const {
  const std::array w{weights_at(lines_, corners_, a), weights_at(lines_, corners_, b), weights_at(lines_, corners_, c)};
  int sign = unbounded::sign(unbounded::dot(w[0], unbounded::cross(w[1], w[2])));
  for (const unbounded::Vector& weights : w) sign *= unbounded::sign(total_of(weights));
  return sign;
}

}  // namespace eulerbsp
