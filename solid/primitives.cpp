#include <fmt/core.h>

#include "eulerbsp/solid.hpp"
#include "geometry/numbers/numeric.hpp"
#include "geometry/numbers/transforms.hpp"

namespace eulerbsp {
namespace {

constexpr unsigned kMostSegments = 10'000;

void check(std::initializer_list<double> sizes, unsigned segments = 3) {
  if (!std::ranges::all_of(sizes, [](double size) { return size > 0; }))
    throw InputError("a primitive's sizes must be positive");
  if (segments < 3 || segments > kMostSegments)
    throw InputError(fmt::format("a primitive needs from 3 to {} segments", kMostSegments));
}

/// Turns a profile of (radius, height) about the z axis. It runs upward on the outside.
Solid revolved(const std::vector<std::array<double, 2>>& profile, unsigned segments) {
  Mesh mesh;
  for (const auto& [radius, height] : profile) {
    for (unsigned i = 0; i < segments; ++i) {
      const auto [cosine, sine] = on_circle(360.0 * i / segments);
      mesh.vertices.push_back({radius * cosine, radius * sine, height});
    }
  }
  for (std::uint32_t ring = 0; ring + 1 < profile.size(); ++ring) {
    for (std::uint32_t i = 0; i < segments; ++i) {
      const std::uint32_t a = ring * segments + i;
      const std::uint32_t b = ring * segments + (i + 1) % segments;
      if (profile[ring][0] > 0) mesh.triangles.push_back({a, b, b + segments});
      if (profile[ring + 1][0] > 0) mesh.triangles.push_back({a, b + segments, a + segments});
    }
  }
  return Solid(std::move(mesh));
}

}  // namespace

Solid Solid::box(const Vec3& size) {
  check({size.x, size.y, size.z});
  Mesh mesh;
  for (unsigned i = 0; i < 8; ++i)
    mesh.vertices.push_back({size.x * (i & 1), size.y * (i >> 1 & 1), size.z * (i >> 2)});
  for (std::uint32_t axis = 0; axis < 3; ++axis) {
    const std::uint32_t u = 1U << (axis + 1) % 3;
    const std::uint32_t v = 1U << (axis + 2) % 3;
    const std::uint32_t top = 1U << axis;
    mesh.triangles.insert(mesh.triangles.end(), {{0, v, u + v}, {0, u + v, u}, {top, top + u, 7}, {top, 7, top + v}});
  }
  return Solid(std::move(mesh));
}

Solid Solid::sphere(double radius, unsigned segments) {
  check({radius}, segments);
  const unsigned bands = (segments + 1) / 2;
  std::vector<std::array<double, 2>> profile;
  for (unsigned i = 0; i <= bands; ++i) {
    const auto [cosine, sine] = on_circle(180.0 * i / bands);
    profile.push_back({radius * sine, -radius * cosine});
  }
  return revolved(profile, segments);
}

Solid Solid::cylinder(double radius, double height, unsigned segments) {
  check({radius, height}, segments);
  return revolved({{0, 0}, {radius, 0}, {radius, height}, {0, height}}, segments);
}

Solid Solid::cone(double radius, double height, unsigned segments) {
  check({radius, height}, segments);
  return revolved({{0, 0}, {radius, 0}, {0, height}}, segments);
}

Solid Solid::torus(double radius, double tube_radius, unsigned segments) {
  check({radius, tube_radius}, segments);
  if (tube_radius >= radius) throw InputError("a torus's tube must be thinner than its radius");
  const unsigned bands = std::max(3U, segments / 2);
  std::vector<std::array<double, 2>> profile;
  for (unsigned i = 0; i <= bands; ++i) {
    const auto [cosine, sine] = on_circle(360.0 * i / bands);
    profile.push_back({radius + tube_radius * cosine, tube_radius * sine});
  }
  return revolved(profile, segments);
}

}  // namespace eulerbsp
