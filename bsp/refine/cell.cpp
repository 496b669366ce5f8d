#include "bsp/refine/cell.hpp"

namespace eulerbsp {

RoughShape::RoughShape(const Box& box)
    : polytope_(Polytope<Vec3>::box([&](std::uint32_t corner) { return box_corner(box, corner); })) {}

RoughShape RoughShape::part(const Plane& plane, std::size_t side) const {
  RoughShape result;
  result.assign_part(*this, plane, side);
  return result;
}

void RoughShape::assign_part(const RoughShape& whole, const Plane& plane, std::size_t side) {
  thread_local std::vector<double> scratch;
  std::vector<double>& heights = scratch;
  const auto vertices = whole.vertices();
  heights.resize(vertices.size());
  const Vec3 inward = sign_of_side(side) * plane.normal;
  for (std::size_t i = 0; i < vertices.size(); ++i) heights[i] = dot(inward, vertices[i].point - plane.origin);
  polytope_.assign_part(
      whole.polytope_, [&](std::uint32_t i) { return heights[i] > 0; }, 0,
      [&](std::uint32_t kept, std::uint32_t dropped, std::uint32_t, std::uint32_t) {
        const double share = heights[kept] / (heights[kept] - heights[dropped]);
        return vertices[kept].point + share * (vertices[dropped].point - vertices[kept].point);
      });
}

Polyhedron RoughShape::polyhedron() const {
  Polyhedron result;
  polytope_.for_each_face([&](std::span<const Vec3> loop) {
    const std::size_t start = result.corners.size();
    for (std::size_t k = 0; k < loop.size(); ++k) {
      if (loop[k] == loop[(k + 1) % loop.size()]) continue;
      const auto index =
          static_cast<std::uint32_t>(std::ranges::find(result.vertices, loop[k]) - result.vertices.begin());
      if (index == result.vertices.size()) result.vertices.push_back(loop[k]);
      result.corners.push_back(index);
    }
    if (result.corners.size() < start + 3) return result.corners.resize(start);
    result.face_ends.push_back(static_cast<std::uint32_t>(result.corners.size()));
  });
  return result;
}

std::array<double, 2> RoughShape::range(const Plane& plane) const {
  std::array result{Box::kInfinity, -Box::kInfinity};
  for (const auto& vertex : polytope_.vertices()) {
    const double height = dot(plane.normal, vertex.point - plane.origin);
    result = {std::min(result[0], height), std::max(result[1], height)};
  }
  return result;
}

std::vector<Vec3> RoughShape::corners() const {
  std::vector<Vec3> points;
  for (const auto& vertex : polytope_.vertices()) points.push_back(vertex.point);
  return points;
}

std::vector<std::array<Vec3, 2>> RoughShape::edges() const {
  std::vector<std::array<Vec3, 2>> result;
  const auto vertices = polytope_.vertices();
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    for (const std::uint32_t edge : vertices[i].edge) {
      if (edge / 4 < i) result.push_back({vertices[i].point, vertices[edge / 4].point});
    }
  }
  return result;
}

double RoughShape::volume() const {
  double sum = 0;
  polytope_.for_each_face([&](std::span<const Vec3> loop) {
    for (std::size_t k = 2; k < loop.size(); ++k) {
      sum += dot(loop[0] - polytope_.vertices()[0].point, area_normal({loop[0], loop[k - 1], loop[k]}));
    }
  });
  return std::max(sum / 6, 0.0);
}

double RoughShape::area() const {
  double sum = 0;
  polytope_.for_each_face([&](std::span<const Vec3> loop) {
    for (std::size_t k = 2; k < loop.size(); ++k) sum += length(area_normal({loop[0], loop[k - 1], loop[k]}));
  });
  return sum / 2;
}

std::optional<Vec3> RoughShape::inner_point(std::uint64_t seed) const {
  const auto vertices = polytope_.vertices();
  if (vertices.empty()) return std::nullopt;
  Vec3 sum;
  double total = 0;
  for (const auto& vertex : vertices) {
    seed = scramble(seed + 1);
    const double weight = 1 + 0x1p-32 * static_cast<std::uint32_t>(seed);
    sum += weight * (vertex.point - vertices[0].point);
    total += weight;
  }
  return flush_tiny(vertices[0].point + sum / total);
}

std::optional<Vec3> RoughShape::point_above(const Plane& plane, std::uint64_t seed) const {
  const std::optional<Vec3> middle = inner_point(seed);
  if (!middle) return std::nullopt;
  const auto height = [&](const Vec3& point) { return dot(plane.normal, point - plane.origin); };
  Vec3 top = *middle;
  double highest = height(top);
  for (const auto& vertex : polytope_.vertices()) {
    const double own = height(vertex.point);
    if (own > highest) top = vertex.point;
    highest = std::max(highest, own);
  }
  // Down from the top towards the middle, until half of the height is gone.
  const double drop = highest - height(*middle);
  return 2 * drop <= highest || highest <= 0 ? *middle : flush_tiny(top + highest / (2 * drop) * (*middle - top));
}

bool Cell::strictly_contains(const Vec3& point) const {
  if (!strictly_inside(box, point)) return false;
  for (std::size_t i = 0; i < planes.size(); ++i) {
    if (planes[i].side(point) != sign_of_side(sides[i])) return false;
  }
  return true;
}

}  // namespace eulerbsp
