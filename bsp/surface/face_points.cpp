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

}  // namespace

FacePoints::FacePoints(const SurfaceLines& lines, std::uint32_t triangle)
    : lines_(lines), corners_(corners_of(lines.mesh, triangle)), view_(View::of(Plane::through(corners_).normal)) {}

FacePoint FacePoints::point(const std::array<std::uint32_t, 2>& lines) const {
  FacePoint point{lines, {}, {}};
  const auto set = [&](std::size_t axis, double value) { point.fine[axis] = {point.rounded[axis] = value}; };
  if (const std::uint32_t corner = point.corner(); corner < 3) {
    for (std::size_t axis = 0; axis < 3; ++axis) set(axis, corners_[corner][axis]);
    return point;
  }
  // The point is the first corner plus shares of the steps to the other two. On an edge, the last share is zero.
  const bool is_on_edge = lines[0] < kFirstPlaneLine;
  const std::uint32_t first = is_on_edge ? (lines[0] + 1) % 3 : 0;
  const Corners c{corners_[first], corners_[(first + 1) % 3], corners_[is_on_edge ? first : 2]};
  const Plane second_plane = lines_.plane(lines[1]);
  const Plane first_plane = is_on_edge ? second_plane : lines_.plane(lines[0]);
  std::optional<std::array<Fine, 2>> shares;
  const auto find_shares = [&]() -> std::array<Fine, 2> {
    const FineVec line = fine_line(second_plane, c, is_on_edge ? 3 : 7);
    if (is_on_edge) return {line[0] / (line[0] - line[1]), Fine()};
    const FineVec weights = cross(fine_line(first_plane, c, 7), line);
    const Fine total = weights[0] + weights[1] + weights[2];
    return {weights[1] / total, weights[2] / total};
  };
  std::optional<unbounded::Vector> exact;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (c[0][axis] == c[1][axis] && c[0][axis] == c[2][axis]) {
      set(axis, c[0][axis]);
    } else if (is_normal_to(first_plane, axis) || is_normal_to(second_plane, axis)) {
      set(axis, (is_normal_to(first_plane, axis) ? first_plane : second_plane).origin[axis]);
    } else {
      if (!shares) shares = find_shares();
      Fine& value = point.fine[axis] = Fine{c[0][axis]} + (*shares)[0] * Fine::difference(c[1][axis], c[0][axis]);
      if (!is_on_edge) value = value + (*shares)[1] * Fine::difference(c[2][axis], c[0][axis]);
      if (!value.is_rounded()) {
        if (!exact) exact = weights_at(lines_, corners_, point);
        const double nearest = unbounded::nearest_quotient(mix_of(*exact, corners_, axis), total_of(*exact));
        if (!(value.error < kRoundoff * std::abs(nearest)))
          value = {nearest, 0, kRoundoff * std::abs(nearest) + kSmallestCoordinate};
        point.rounded[axis] = nearest;
      } else {
        point.rounded[axis] = value.high;
      }
    }
  }
  point.rounded = flush_tiny(point.rounded);
  return point;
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

int FacePoints::turn(const FacePoint& a, const FacePoint& b, const FacePoint& c) const {
  const auto filtered = [&]() -> std::optional<int> {
    const auto shares_line = [&](std::uint32_t line) {
      return (b.lines[0] == line || b.lines[1] == line) && (c.lines[0] == line || c.lines[1] == line);
    };
    if (shares_line(a.lines[0]) || shares_line(a.lines[1])) return 0;
    // Each difference is within `blur` of the true one: u of each of its coordinates, or the flush to zero. A product
    // of two then errs by blur times the sum of the true ones, which the last term covers.
    const Estimate area = twice_area(view_, a.rounded, b.rounded, c.rounded);
    const double blur = 3 * kRoundoff * std::max({max_norm(a.rounded), max_norm(b.rounded), max_norm(c.rounded)}) +
                        2 * kSmallestCoordinate;
    if (std::abs(area.value) >
        area.error + blur * (sum_norm(b.rounded - a.rounded) + sum_norm(c.rounded - a.rounded) + 2 * blur))
      return sign_of(area.value);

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
