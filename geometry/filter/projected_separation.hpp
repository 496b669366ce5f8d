// A quick proof that two triangles meet in no more than the corners and edges that they share.
#pragma once

#include "geometry/exact/view.hpp"

namespace eulerbsp {

/// A triangle seen along one axis.
struct ProjectedTriangle {
  std::array<double, 3> u;
  std::array<double, 3> v;
  Triangle vertices;

  ProjectedTriangle(const Mesh& mesh, const Triangle& triangle, std::size_t up) : vertices(triangle) {
    static constexpr std::array kAxes{&Vec3::x, &Vec3::y, &Vec3::z, &Vec3::x, &Vec3::y};
    for (std::size_t k = 0; k < 3; ++k) {
      u[k] = mesh.vertices[triangle[k]].*kAxes[up + 1];
      v[k] = mesh.vertices[triangle[k]].*kAxes[up + 2];
    }
  }

  /// Twice the signed area from an edge to a point.
  [[nodiscard]] Estimate area(std::size_t from, std::size_t to, double point_u, double point_v) const {
    return twice_area(u[to] - u[from], v[to] - v[from], point_u - u[from], point_v - v[from]);
  }

  /// Whether some edge certainly has all of the other beyond it, but for the ends that they share.
  [[nodiscard]] bool has_separating_edge(const ProjectedTriangle& other) const {
    const Estimate own = area(0, 1, u[2], v[2]);
    if (!own.has_certain_sign()) return false;
    const double outward = own.value > 0 ? -1 : 1;
    const auto separates = [&](std::size_t from, std::size_t to) {
      unsigned beyond = 1;
      for (std::size_t k = 0; k < 3; ++k) {
        const Estimate side = area(from, to, other.u[k], other.v[k]);
        beyond &= static_cast<unsigned>(outward * side.value > side.error) |
                  static_cast<unsigned>(other.vertices[k] == vertices[from]) |
                  static_cast<unsigned>(other.vertices[k] == vertices[to]);
      }
      return beyond != 0;
    };
    return separates(0, 1) || separates(1, 2) || separates(2, 0);
  }
};

/// Settles most pairs whose boxes overlap. The slivers of a CAD face lie too nearly in one plane for planes to do that.
inline bool are_apart_in_projection(const Mesh& mesh, std::uint32_t a, std::uint32_t b) {
  const std::size_t up = dominant_axis(area_normal(corners_of(mesh, a)));
  const ProjectedTriangle first(mesh, mesh.triangles[a], up);
  const ProjectedTriangle second(mesh, mesh.triangles[b], up);
  return first.has_separating_edge(second) || second.has_separating_edge(first);
}

}  // namespace eulerbsp
