#include "solid/shapes/sweeps.hpp"

#include <map>
#include <queue>

#include "geometry/exact/view.hpp"
#include "geometry/numbers/transforms.hpp"
#include "geometry/polygons/constrained_triangulation.hpp"
#include "geometry/polygons/triangulate.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

/// Empty unless the triangles' edges add up to just these edges, as they do not where rounding has crossed two of them.
std::vector<Triangle> triangles_within(const std::vector<Vec3>& vertices, std::span<const Arc> edges) {
  const Box box = bounds_of(vertices);
  const double reach = 4 * (max_norm(box.size()) + 0x1p-40 * max_norm(box.centre()));
  std::vector<Vec3> all{box.centre() + Vec3{-reach, -reach, 0}, box.centre() + Vec3{reach, -reach, 0},
                        box.centre() + Vec3{0, reach, 0}};
  all.insert(all.end(), vertices.begin(), vertices.end());
  std::vector<Point2> points(all.size());
  std::ranges::transform(all, points.begin(), flattened);
  const auto mark = [](std::uint64_t from, std::uint64_t to) {
    return scramble(from << 32 | to) - scramble(to << 32 | from);
  };
  std::uint64_t unmatched = 0;
  std::vector<Arc> arcs;
  for (const auto& [from, to] : edges) {
    arcs.push_back({from + 3, to + 3});
    unmatched += mark(from + 3, to + 3);
  }
  const auto wound = triangulate_outlines(points, arcs, [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    return turn({0, 1}, all[a], all[b], all[c]);
  });
  std::vector<Triangle> triangles;
  for (const auto& [t, winding] : wound.value_or(std::vector<WoundTriangle>())) {
    unmatched -= mark(t[0], t[1]) + mark(t[1], t[2]) + mark(t[2], t[0]);
    triangles.push_back({t[0] - 3, t[1] - 3, t[2] - 3});
  }
  return unmatched == 0 ? triangles : std::vector<Triangle>();
}

/// `place(ring, point)` gives a point's position in each of `steps` + 1 rings. `takes_first_diagonal(edge, a, b,
/// next_a, next_b)` chooses that from a to the next b over that from b to the next a.
template <class Place, class Diagonal>
Mesh swept(const FlatProfile& profile, double ring_steps, bool has_caps, const Place& place,
           const Diagonal& takes_first_diagonal) {
  check_triangles(2 * ring_steps * static_cast<double>(std::max<std::size_t>(profile.mesh.vertices.size(), 1)));
  const auto steps = static_cast<std::uint32_t>(ring_steps);
  Mesh result;
  for (std::uint32_t ring = 0; ring <= steps; ++ring) {
    for (const Vec3& point : profile.mesh.vertices) result.vertices.push_back(place(ring, point));
  }
  const auto count = static_cast<std::uint32_t>(profile.mesh.vertices.size());
  for (std::size_t i = 0; i < profile.mesh.triangles.size() && has_caps; ++i) {
    const auto [a, b, c] = profile.mesh.triangles[i];
    result.triangles.insert(result.triangles.end(),
                            {{a, c, b}, {steps * count + a, steps * count + b, steps * count + c}});
  }
  for (std::uint32_t first = 0; first < steps * count; first += count) {
    for (std::size_t edge = 0; edge < profile.edges.size(); ++edge) {
      const std::uint32_t a = first + profile.edges[edge][0];
      const std::uint32_t b = first + profile.edges[edge][1];
      const std::vector<Vec3>& at = result.vertices;
      if (takes_first_diagonal(edge, at[a], at[b], at[a + count], at[b + count])) {
        result.triangles.insert(result.triangles.end(), {{a, b, b + count}, {a, b + count, a + count}});
      } else {
        result.triangles.insert(result.triangles.end(), {{a, b, a + count}, {b, b + count, a + count}});
      }
    }
  }
  return result;
}

Solid solid_from(const Shape& shape, Mesh mesh) {
  return SolidState::make(std::move(mesh), FillRule::kNonZero, {.warnings = shape.warnings()});
}

std::vector<double> greatest_lengths(const ShapeOutline& outline, const LinearSweep& sweep) {
  check_triangles(2 * sweep.slices * static_cast<double>(outline.size()));
  const auto steps = static_cast<std::size_t>(sweep.scale[0] == sweep.scale[1] ? 1 : sweep.slices);
  std::vector<double> lengths(outline.size());
  for (std::size_t k = 0; k < outline.size(); ++k) {
    const Vec3 edge = lifted(outline[(k + 1) % outline.size()]) - lifted(outline[k]);
    for (std::size_t step = 0; step <= steps; ++step)
      lengths[k] =
          std::max(lengths[k], length(sweep.turned(edge, static_cast<double>(step) / static_cast<double>(steps))));
  }
  return lengths;
}

ShapeOutline divided(const ShapeOutline& outline, std::span<const double> pieces) {
  check_triangles(4 * std::reduce(pieces.begin(), pieces.end()));
  ShapeOutline finer;
  for (std::size_t k = 0; k < outline.size(); ++k) {
    const Vec3 edge = lifted(outline[(k + 1) % outline.size()]) - lifted(outline[k]);
    for (std::size_t i = 0; static_cast<double>(i) < pieces[k]; ++i)
      finer.push_back(flattened(lifted(outline[k]) + static_cast<double>(i) / pieces[k] * edge));
  }
  return finer;
}

}  // namespace

FlatProfile::FlatProfile(const ShapeOutlines& outlines) {
  std::map<Vec2, std::uint32_t> numbers;
  std::vector<Loop> loops;
  for (const ShapeOutline& outline : outlines) {
    Loop& loop = loops.emplace_back();
    for (const Vec2& point : outline) {
      const auto [known, is_new] = numbers.try_emplace(point, static_cast<std::uint32_t>(numbers.size()));
      if (is_new) mesh.vertices.push_back(lifted(point));
      loop.push_back(known->second);
    }
    for (std::size_t k = 0; k < loop.size(); ++k) {
      if (loop[k] != loop[(k + 1) % loop.size()]) edges.push_back({loop[k], loop[(k + 1) % loop.size()]});
    }
    is_of_hole.resize(edges.size(), area_within(outline) < 0);
  }
  if (!edges.empty()) mesh.triangles = triangles_within(mesh.vertices, edges);
  if (!mesh.triangles.empty()) return;
  // A hole's triangles then face the other way, and cancel those that they lie on.
  for (const Loop& loop : loops) triangulate(mesh.vertices, loop, mesh.triangles);
}

Vec3 LinearSweep::turned(const Vec3& point, double share) const {
  const auto [cosine, sine] = on_circle(twist * share);
  return {(1 - (1 - scale[0]) * share) * (cosine * point.x - sine * point.y),
          (1 - (1 - scale[1]) * share) * (sine * point.x + cosine * point.y), 0};
}

Solid extrusion(const Shape& shape, const LinearSweep& sweep) {
  const FlatProfile profile(shape.outlines());
  const double slices = sweep.is_warped() ? sweep.slices : 1;
  const auto place = [&](std::uint32_t ring, const Vec3& point) {
    return sweep.turned(point, ring / slices) + (sweep.start + ring / slices * sweep.travel);
  };
  // The shorter diagonal. Between equal ones the twist decides, so that a round shape stays alike all round.
  const Vec3 lean = sweep.travel / slices;
  const auto takes_first = [&](std::size_t edge, const Vec3& a, const Vec3& b, const Vec3& next_a, const Vec3& next_b) {
    const double first = std::hypot(a.x + lean.x - next_b.x, a.y + lean.y - next_b.y);
    const double second = std::hypot(b.x + lean.x - next_a.x, b.y + lean.y - next_a.y);
    const bool is_first = 2e5 * std::abs(first - second) > first + second
                              ? first < second
                              : (sweep.twist < 0) != profile.is_of_hole[edge];
    // A last ring that has collapsed takes the other.
    return is_first != (next_a.z == sweep.start.z + sweep.travel.z && (sweep.scale[0] == 0 || sweep.scale[1] == 0));
  };
  return solid_from(shape, swept(profile, slices, true, place, takes_first));
}

Solid revolution(const Shape& shape, double start, double angle, double steps) {
  Box box = shape.bounds();
  box.include(Vec3{});
  // A point that was on the axis may be off it by the roundings of a transform.
  const double noise = 1e-9 * max_norm(box.size());
  if (box.low.x < -noise && box.high.x > noise) throw InputError("the shape lies on both sides of the y axis");
  const auto place = [&](std::uint32_t ring, const Vec3& p) {
    const auto [cosine, sine] = on_circle(start + (angle == 360 && ring == steps ? 0 : angle * ring / steps));
    const double radius = std::abs(p.x) <= noise ? 0 : p.x;
    return Vec3{radius * cosine, radius * sine, p.y};
  };
  Mesh mesh = swept(FlatProfile(shape.outlines()), steps, angle != 360, place, [](auto&&...) { return true; });
  if ((angle > 0) == (box.high.x > noise)) std::ranges::for_each(mesh.triangles, flip);
  return solid_from(shape, std::move(mesh));
}

ShapeOutline divided_by_length(const ShapeOutline& outline, const LinearSweep& sweep, double longest) {
  std::vector<double> pieces = greatest_lengths(outline, sweep);
  for (double& count : pieces) count = std::ceil(count / longest);
  return divided(outline, pieces);
}

ShapeOutline divided_by_count(const ShapeOutline& outline, const LinearSweep& sweep, double pieces) {
  check_triangles(4 * pieces);
  const std::vector<double> lengths = greatest_lengths(outline, sweep);
  std::vector<double> counts(outline.size(), 1);
  // Further pieces are handed out as seats are by Webster's method: to the highest length over the count and a half.
  std::priority_queue<std::pair<double, std::size_t>> claims;
  for (std::size_t k = 0; k < outline.size(); ++k) claims.emplace(lengths[k] / 1.5, k);
  for (auto total = static_cast<double>(outline.size());;) {
    std::vector<std::size_t> alike;
    for (const double best = claims.top().first; !claims.empty() && claims.top().first >= 0.999 * best; claims.pop())
      alike.push_back(claims.top().second);
    total += static_cast<double>(alike.size());
    if (total > pieces) return divided(outline, counts);
    for (const std::size_t k : alike) claims.emplace(lengths[k] / (++counts[k] + 0.5), k);
  }
}

}  // namespace eulerbsp
