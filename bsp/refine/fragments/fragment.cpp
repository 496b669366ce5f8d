#include "bsp/refine/fragments/fragment.hpp"

#include <bit>

#include "bsp/refine/fragments/outline_arena.hpp"
#include "bsp/refine/fragments/vertex_weights.hpp"
#include "geometry/exact/view.hpp"

namespace eulerbsp {
namespace {

/// Vertices less accurate than this are computed again, so that the filters that use them stay sharp.
constexpr double kLooseWeights = 1e-10;

/// The common case, where one line is an edge of the triangle. False if that is not accurate enough.
bool place_on_edge(FragmentVertex& vertex, const Vec3& start, const Vec3& end, const Plane& plane) {
  const Estimate near = plane.estimate(start);
  const Estimate far = plane.estimate(end);
  const double scale = 1 / (std::abs(near.value) + std::abs(far.value));
  // With n and f the true magnitudes, the share errs by (dn f - n df) / ((n + f) (n' + f')), at most (dn + df) scale.
  // The step from the start passes through five roundings, of at most the edge's length, and the sum through one.
  const double share_error = (near.error + far.error) * scale + 8 * kRoundoff;
  if (!(share_error <= kLooseWeights)) return false;
  vertex.position = start + std::abs(near.value) * scale * (end - start);
  vertex.error = share_error * max_norm(end - start) + 2 * kRoundoff * max_norm(vertex.position);
  return true;
}

}  // namespace

FineVec fine_line(const Plane& plane, const Corners& c, std::uint32_t needed_corners) {
  FineVec line;
  for (std::size_t k = 0; k < 3; ++k) {
    if ((needed_corners >> k & 1) != 0) line[k] = plane.fine_value(c[k]);
  }
  return normalised(line);
}

std::vector<FragmentRef> FragmentList::refs() const {
  std::vector<FragmentRef> result;
  result.reserve(fragments.size());
  for (const Fragment& fragment : fragments) result.push_back({fragment.triangle, fragment.owner, outline(fragment)});
  return result;
}

void FragmentList::add(std::uint32_t triangle, Outline outline, bool owner) {
  fragments.push_back(
      {triangle, static_cast<std::uint32_t>(vertices.size()), static_cast<std::uint32_t>(outline.size()), owner});
  vertices.insert(vertices.end(), outline.begin(), outline.end());
}

void FragmentList::add(const Mesh& mesh, const FragmentRef& fragment) {
  if (!fragment.outline.empty()) return add(fragment.triangle, fragment.outline, fragment.owner);
  add(fragment.triangle, whole_outline(corners_of(mesh, fragment.triangle)), fragment.owner);
}

int FragmentGeometry::close_side(const FragmentVertex& vertex, const Plane& plane) const {
  if (std::has_single_bit(vertex.support)) return plane.side(vertex.position);
  const auto has_plane = [&](const auto& is_it) {
    return std::ranges::any_of(
        vertex.lines, [&](std::uint32_t id) { return id >= kFirstPlaneLine && is_it(planes_[id - kFirstPlaneLine]); });
  };
  if (has_plane([&](const Plane& own) { return &own == &plane; })) return 0;

  // The vertex is a positive mix of the corners in its support, so it takes their side unless they disagree.
  const Corners c = corners_of(*mesh_, triangle_);
  std::array<bool, 3> seen{};
  for (std::size_t k = 0; k < 3; ++k) {
    if ((vertex.support >> k & 1) != 0) {
      const int place = 1 + plane.side(c[k]);
      seen[static_cast<std::size_t>(place)] = true;
    }
  }
  if (!seen[0] || !seen[2]) return static_cast<int>(seen[2]) - static_cast<int>(seen[0]);

  // Flush faces are many triangles in one plane.
  const auto is_the_same = [&](const Plane& own) {
    return plane.through_points && own.side(plane.origin) == 0 && own.side(plane.second) == 0 &&
           own.side(plane.third) == 0;
  };
  if (has_plane(is_the_same)) return 0;

  const FineVec weights = fine_weights(vertex, planes_, c);
  const Fine total = weights[0] + weights[1] + weights[2];
  const Fine mix = dot(weights, fine_line(plane, c, vertex.support));
  if (total.has_certain_sign() && mix.has_certain_sign()) return sign_of(mix.high) * sign_of(total.high);
  return is_on_common_line(vertex, plane, c) ? 0 : unfiltered_side(vertex, plane);
}

bool FragmentGeometry::is_on_common_line(const FragmentVertex& vertex, const Plane& plane, const Corners& c) const {
  if (!plane.through_points) return false;
  const Corners points{plane.origin, plane.second, plane.third};
  const auto points_on = [&](const Plane& other) {
    unsigned bits = 0;
    for (unsigned k = 0; k < 3; ++k) bits |= static_cast<unsigned>(other.side(points[k]) == 0) << k;
    return bits;
  };
  const auto has_two = [](unsigned bits) { return (bits & (bits - 1)) != 0; };
  const auto [low, high] = std::minmax(vertex.lines[0], vertex.lines[1]);
  const unsigned on_high = points_on(planes_[high - kFirstPlaneLine]);
  if (low < kFirstPlaneLine) {
    // The triangle's edge pierces that plane. If it is coplanar with a line there, it does so on the line.
    if (!has_two(on_high)) return false;
    const Vec3& first = points[(on_high & 1) != 0 ? 0 : 1];
    const Vec3& second = points[(on_high & 4) != 0 ? 2 : 1];
    return Plane::through(c[(low + 1) % 3], c[(low + 2) % 3], first).side(second) == 0;
  }
  const unsigned on_low = points_on(planes_[low - kFirstPlaneLine]);
  const unsigned on_own = points_on(Plane::through(c));
  return has_two(on_low & on_high) || has_two(on_own & on_low) || has_two(on_own & on_high) ||
         (on_own & on_low & on_high) != 0;
}

int FragmentGeometry::unfiltered_side(const FragmentVertex& vertex, const Plane& plane) const {
  const Corners c = corners_of(*mesh_, triangle_);
  const unbounded::Vector w = exact_weights(vertex, planes_, c);
  return unbounded::sign(unbounded::dot(w, unbounded::values_at(plane, c))) * unbounded::sign(w[0] + w[1] + w[2]);
}

bool lies_strictly(const Mesh& mesh, const FragmentRef& fragment, std::span<const Plane> planes, const Plane& plane,
                   std::size_t side) {
  const FragmentGeometry geometry(mesh, fragment.triangle, planes);
  const std::array whole = whole_outline(corners_of(mesh, fragment.triangle));
  return std::ranges::all_of(fragment.outline.empty() ? whole : fragment.outline, [&](const FragmentVertex& vertex) {
    return geometry.unfiltered_side(vertex, plane) == sign_of_side(side);
  });
}

FragmentVertex FragmentGeometry::crossing(const FragmentVertex& from, const FragmentVertex& to,
                                          std::uint32_t plane_index) const {
  FragmentVertex vertex{{}, 0, {from.next_line, kFirstPlaneLine + plane_index}, 0, from.support | to.support};
  if (from.next_line < kFirstPlaneLine) {
    const Triangle& triangle = mesh_->triangles[triangle_];
    const std::uint32_t start = from.next_line == 2 ? 0 : from.next_line + 1;
    const std::uint32_t end = from.next_line == 0 ? 2 : from.next_line - 1;
    if (place_on_edge(vertex, mesh_->vertices[triangle[start]], mesh_->vertices[triangle[end]], planes_[plane_index]))
      return vertex;
  }

  const Corners c = corners_of(*mesh_, triangle_);
  Weights weights = quick_weights(vertex, planes_, c);
  if (weights.error > kLooseWeights) weights = accurate_weights(vertex, planes_, c);
  if (weights.error > kLooseWeights) weights = rounded(fine_weights(vertex, planes_, c));
  if (weights.error > kLooseWeights) weights = rounded(exact_weights(vertex, planes_, c));

  const Vec3 u = c[1] - c[0];
  const Vec3 v = c[2] - c[0];
  vertex.position = c[0] + (weights.value.y * u + weights.value.z * v);
  // The offset passes through three roundings, of at most the longer edge, and the last sum through one.
  vertex.error =
      (weights.error + 4 * kRoundoff) * std::max(max_norm(u), max_norm(v)) + 2 * kRoundoff * max_norm(vertex.position);
  return vertex;
}

Parting part_fragment(const Mesh& mesh, const FragmentRef& fragment, std::span<const Plane> planes,
                      OutlineArena& arena) {
  const FragmentGeometry geometry(mesh, fragment.triangle, planes);
  const auto part = [&](Outline outline) -> Parting {
    const auto count = static_cast<std::uint32_t>(outline.size());
    // Outlines are nearly always short enough to remember their sides.
    std::array<int, 8> known{};
    bool below = false;
    bool above = false;
    for (std::uint32_t k = 0; k < count; ++k) {
      const int side = geometry.side(outline[k], planes.back());
      if (k < known.size()) known[k] = side;
      below |= side < 0;
      above |= side > 0;
    }
    if (!below || !above) return {placement_from(below, above), {}};

    const auto side_of = [&](std::uint32_t k) {
      return k < known.size() ? known[k] : geometry.side(outline[k], planes.back());
    };
    return {Placement::kAcross,
            cut_into(arena, geometry, outline, static_cast<std::uint32_t>(planes.size() - 1), side_of)};
  };
  return fragment.outline.empty() ? part(whole_outline(corners_of(mesh, fragment.triangle))) : part(fragment.outline);
}

int coplanar_cover(const FragmentGeometry& geometry, Outline outline, const Plane& plane, const Corners& other) {
  const FragmentVertex& near = outline[0];
  Box box;
  for (const Vec3& corner : other) box.include(corner);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double gap = std::max(box.low[axis] - near.position[axis], near.position[axis] - box.high[axis]);
    if (gap > 2 * near.error) return 0;
  }
  const View view = View::of(plane.normal);
  for (std::size_t k = 0; k < 3; ++k) {
    const Plane wall = Plane::through(wall_on(view, other[k], other[(k + 1) % 3]));
    if (geometry.inner_side(outline, wall) != wall.side(other[(k + 2) % 3])) return 0;
  }
  return sign_of(Plane::through(other).normal[view.up()]) * sign_of(plane.normal[view.up()]);
}

}  // namespace eulerbsp
