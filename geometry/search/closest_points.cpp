#include "geometry/search/closest_points.hpp"

namespace eulerbsp {
namespace {

/// The point of the first segment that is closest to the second one's line.
Vec3 closest_to_line(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& d) {
  const Vec3 across = cross(d - c, cross(b - a, d - c));
  const double rate = dot(b - a, across);
  return rate > 0 ? a + std::clamp(dot(c - a, across) / rate, 0.0, 1.0) * (b - a) : a;
}

}  // namespace

Vec3 unit_normal(const Corners& c) {
  // The two sides at the widest corner lose least in their cross product.
  const Vec3 squares{squared_length(c[1] - c[2]), squared_length(c[2] - c[0]), squared_length(c[0] - c[1])};
  const std::size_t apex = dominant_axis(squares);
  const Vec3 u = c[(apex + 1) % 3] - c[apex];
  const Vec3 v = c[(apex + 2) % 3] - c[apex];
  Vec3 normal = cross(u, v);
  // A component errs by 4 u of its terms. With at most this much cancellation that is 64 u, and scaling adds six.
  if (16 * max_norm(normal) < max_norm(cross_magnitude(u, v))) normal = accurate_normal(c[0], c[1], c[2]);
  if (normal == Vec3{}) return normal;
  normal = normal / max_norm(normal);
  return normal / length(normal);
}

TriangleGap gap_between(const Corners& first, const Corners& second, double margin) {
  TriangleGap gap;
  const auto offer = [&](std::size_t own, const Vec3& here, const Vec3& there) {
    const double distance = length(here - there);
    if (distance >= gap.distance) return;
    gap.distance = distance;
    gap.points[own] = here;
    gap.points[1 - own] = there;
  };
  for (const std::size_t own : {0U, 1U}) {
    const Corners& edges = own == 0 ? first : second;
    const Corners& face = own == 0 ? second : first;
    const Vec3 normal = unit_normal(face);
    for (std::size_t k = 0; k < 3; ++k) {
      const Vec3& from = edges[k];
      const Vec3& to = edges[(k + 1) % 3];
      offer(own, from, closest_on_triangle(face, normal, from));
      const double start = dot(from - face[0], normal);
      const double end = dot(to - face[0], normal);
      if (sign_of(start) * sign_of(end) >= 0) continue;
      const Vec3 through = from + start / (start - end) * (to - from);
      offer(own, through, closest_on_triangle(face, normal, through));
      bool is_deep = std::min(std::abs(start), std::abs(end)) > margin;
      for (std::size_t side = 0; side < 3 && is_deep; ++side) {
        const Vec3 edge = face[(side + 1) % 3] - face[side];
        is_deep = dot(cross(edge, through - face[side]), normal) > margin * length(edge);
      }
      gap.is_pierced |= is_deep;
    }
  }
  for (std::size_t i = 0; i < 3; ++i) {
    for (std::size_t j = 0; j < 3; ++j) {
      const Vec3& c = second[j];
      const Vec3& d = second[(j + 1) % 3];
      const Vec3 there = closest_on_segment(c, d, closest_to_line(first[i], first[(i + 1) % 3], c, d));
      offer(0, closest_on_segment(first[i], first[(i + 1) % 3], there), there);
    }
  }
  return gap;
}

}  // namespace eulerbsp
