#include "physics/hulls/extreme_points.hpp"

#include "geometry/filter/frame.hpp"
#include "geometry/mesh_parts.hpp"
#include "geometry/transforms.hpp"
#include "geometry/weld.hpp"

namespace eulerbsp {
namespace {

struct Directions {
  Mesh sphere;
  std::array<std::array<float, ExtremePoints::kPadded>, 3> by_axis{};

  Directions() {
    const double golden = (1 + std::sqrt(5.0)) / 2;
    std::vector<Vec3> corners;
    for (std::size_t i = 0; i < 12; ++i) {
      Vec3& v = corners.emplace_back();
      v[i % 3] = (i / 3 % 2 == 0 ? 1 : -1);
      v[(i + 1) % 3] = (i / 6 == 0 ? golden : -golden);
    }
    std::vector<Corners> faces;
    for (std::size_t i = 0; i < std::size_t{12} * 12 * 12; ++i) {
      const Corners c{corners[i / 144], corners[i / 12 % 12], corners[i % 12]};
      const bool small = length(c[0] - c[1]) < 2.1 && length(c[1] - c[2]) < 2.1 && length(c[2] - c[0]) < 2.1;
      if (small && i / 144 < std::min(i / 12 % 12, i % 12) && determinant(c) > 1) faces.push_back(c);
    }
    for (int round = 0; round < 2; ++round) {
      for (const auto& [a, b, c] : std::exchange(faces, {})) {
        const Corners m{0.5 * (a + b), 0.5 * (b + c), 0.5 * (c + a)};
        faces.insert(faces.end(), {{a, m[0], m[2]}, {m[0], b, m[1]}, {m[2], m[1], c}, m});
      }
    }
    for (const Corners& c : faces) append_triangle(sphere, c);
    weld(sphere);
    // A slight turn keeps the directions off the normals of boxes, where the farthest point is a tie.
    const Affine turn = rotation({1, 2, 3}, 2);
    for (std::size_t i = 0; i < 3 * ExtremePoints::kDirections; ++i)
      by_axis[i % 3][i / 3] = static_cast<float>(turn(sphere.vertices.at(i / 3))[i % 3]);
  }
};

const Directions& directions() {
  static const Directions shared;
  return shared;
}

}  // namespace

ExtremePoints::ExtremePoints(std::span<const Float3> points) {
  std::array<std::uint32_t, kPadded> winners{};
  const auto& [xs, ys, zs] = directions().by_axis;
  farthest_points(points, {xs.data(), ys.data(), zs.data()}, kPadded, reach_.data(), winners.data());
  for (std::size_t d = 0; d < kDirections && !points.empty(); ++d) farthest_[d] = points[winners[d]];
}

ExtremePoints::ExtremePoints(const ExtremePoints& a, const ExtremePoints& b) {
  for (std::size_t d = 0; d < kDirections; ++d) {
    const ExtremePoints& further = a.reach_[d] >= b.reach_[d] ? a : b;
    reach_[d] = further.reach_[d];
    farthest_[d] = further.farthest_[d];
  }
}

double ExtremePoints::volume() const {
  std::array<Vec3, kDirections> offsets;
  for (std::size_t d = 0; d < kDirections; ++d) offsets[d] = to_doubles(farthest_[d]) - to_doubles(farthest_[0]);
  double sum = 0;
  for (const Triangle& t : directions().sphere.triangles)
    sum += determinant({offsets[t[0]], offsets[t[1]], offsets[t[2]]});
  return sum / 6;
}

}  // namespace eulerbsp
