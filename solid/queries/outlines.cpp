#include "solid/queries/outlines.hpp"

#include "geometry/numbers/numeric.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {
namespace {

double bend_at(const Vec2& a, const Vec2& b, const Vec2& c) {
  return (b[0] - a[0]) * (c[1] - b[1]) - (b[1] - a[1]) * (c[0] - b[0]);
}

/// Repeats, spikes, and the points at which a flat face's diagonals were cut.
void drop_idle_points(std::vector<Vec2>& loop) {
  // The middle point and the line through its neighbours each move by a rounding or two when an edge is cut. So a point
  // within 4 u of the coordinates of that line may be on it.
  double rounding = 0;
  for (const Vec2& point : loop)
    rounding = std::max({rounding, 4 * kRoundoff * std::abs(point[0]), 4 * kRoundoff * std::abs(point[1])});
  const auto is_straight = [&](const Vec2& a, const Vec2& b, const Vec2& c) {
    return std::abs(bend_at(a, b, c)) <= rounding * (std::abs(c[0] - a[0]) + std::abs(c[1] - a[1]));
  };
  std::size_t end = 0;
  for (const Vec2 point : loop) {
    while (end >= 2 && is_straight(loop[end - 2], loop[end - 1], point)) --end;
    loop[end++] = point;
  }
  std::size_t first = 0;
  while (end - first >= 3) {
    if (is_straight(loop[end - 2], loop[end - 1], loop[first])) {
      --end;
    } else if (is_straight(loop[end - 1], loop[first], loop[first + 1])) {
      ++first;
    } else {
      break;
    }
  }
  loop.resize(end);
  loop.erase(loop.begin(), loop.begin() + static_cast<std::ptrdiff_t>(first));
}

/// The integrals of 1, u, v, uu, vv and uv, with coordinates taken from `about`.
std::array<double, 6> integrals_of(std::span<const Vec2> loop, const Vec2& about) {
  std::array<double, 6> sums{};
  double pu = loop.back()[0] - about[0];
  double pv = loop.back()[1] - about[1];
  for (const Vec2& point : loop) {
    const double u = point[0] - about[0];
    const double v = point[1] - about[1];
    const double weight = pu * v - u * pv;
    sums[0] += weight;
    sums[1] += weight * (pu + u);
    sums[2] += weight * (pv + v);
    sums[3] += weight * (pu * pu + pu * u + u * u);
    sums[4] += weight * (pv * pv + pv * v + v * v);
    sums[5] += weight * (pu * v + u * pv + 2 * (pu * pv + u * v));
    pu = u;
    pv = v;
  }
  return {sums[0] / 2, sums[1] / 6, sums[2] / 6, sums[3] / 12, sums[4] / 12, sums[5] / 24};
}

bool is_within(std::span<const Vec2> loop, const Vec2& point) {
  bool is_inside = false;
  const Vec2* from = &loop.back();
  for (const Vec2& to : loop) {
    const bool rises = to[1] > point[1];
    if (rises != ((*from)[1] > point[1]) && (bend_at(*from, to, point) > 0) == rises) is_inside = !is_inside;
    from = &to;
  }
  return is_inside;
}

void nest_holes(std::vector<SliceOutline>& outlines) {
  if (std::ranges::none_of(outlines, [](const SliceOutline& outline) { return outline.area < 0; })) return;
  std::vector<std::uint32_t> outers;
  for (std::uint32_t i = 0; i < outlines.size(); ++i) {
    if (outlines[i].area > 0) outers.push_back(i);
  }
  std::vector<Box> boxes(outers.size());
  for (std::size_t k = 0; k < outers.size(); ++k) {
    for (const Vec2& point : outlines[outers[k]].points) boxes[k].include(Vec3{point[0], point[1], 0});
  }
  const BoxTree index(boxes);
  std::vector<std::uint32_t> around;
  for (SliceOutline& hole : outlines) {
    if (hole.area > 0) continue;
    // A corner of a hole may touch another outline, and the middle of an edge does not.
    const Vec2 probe{(hole.points[0][0] + hole.points[1][0]) / 2, (hole.points[0][1] + hole.points[1][1]) / 2};
    around.clear();
    index.search_box({{probe[0], probe[1], 0}, {probe[0], probe[1], 0}}, [&](std::uint32_t k) {
      if (outlines[outers[k]].area >= -hole.area * (1 - 1e-9)) around.push_back(outers[k]);
    });
    std::ranges::sort(around, {}, [&](std::uint32_t i) { return std::pair(outlines[i].area, i); });
    for (std::size_t k = 0; k < around.size() && !hole.hole_in; ++k) {
      if (k + 1 == around.size() || is_within(outlines[around[k]].points, probe)) hole.hole_in = around[k];
    }
  }
}

}  // namespace

Layer layer_of(double height, std::vector<std::vector<Vec2>> loops) {
  Layer layer{height, {}};
  std::vector<std::array<double, 6>> integrals;
  for (std::vector<Vec2>& loop : loops) {
    drop_idle_points(loop);
    if (loop.size() < 3) continue;
    const std::array<double, 6> own = integrals_of(loop, loop[0]);
    if (own[0] == 0) continue;
    integrals.push_back(own);
    layer.area += own[0];
    layer.outlines.push_back({std::move(loop), own[0], {}});
  }
  nest_holes(layer.outlines);
  if (layer.area == 0) return layer;

  // Each loop was measured about its own first point, and is moved to the centroid only now.
  const Vec2 base = layer.outlines[0].points[0];
  Vec2 shift{};
  for (std::size_t i = 0; i < integrals.size(); ++i) {
    for (const std::size_t k : {0U, 1U})
      shift[k] += (integrals[i][1 + k] + integrals[i][0] * (layer.outlines[i].points[0][k] - base[k])) / layer.area;
  }
  layer.centroid = {base[0] + shift[0], base[1] + shift[1]};
  for (std::size_t i = 0; i < integrals.size(); ++i) {
    const auto [area, u, v, uu, vv, uv] = integrals[i];
    const double du = (layer.outlines[i].points[0][0] - base[0]) - shift[0];
    const double dv = (layer.outlines[i].points[0][1] - base[1]) - shift[1];
    layer.second_moments[0] += uu + du * (2 * u + du * area);
    layer.second_moments[1] += vv + dv * (2 * v + dv * area);
    layer.second_moments[2] += uv + du * v + dv * (u + du * area);
  }
  return layer;
}

}  // namespace eulerbsp
