// A quick proof that two triangles meet in no more than the corners and edges that they share.
#pragma once

#include "geometry/exact/view.hpp"

namespace eulerbsp {

/// A triangle's plane, and its edges as seen along an axis. They settle most pairs whose boxes overlap. The slivers of
/// a CAD face lie too nearly in one plane for planes alone to do that.
class SeparatingPlanes {
 public:
  SeparatingPlanes(const Mesh& mesh, std::uint32_t triangle)
      : mesh_(mesh), vertices_(mesh.triangles[triangle]), plane_(Plane::through(corners_of(mesh, triangle))) {
    static constexpr std::array kAxes{&Vec3::x, &Vec3::y, &Vec3::z};
    const View view = View::of(plane_.normal);
    across_ = kAxes[view.across];
    along_ = kAxes[view.along];
    u_ = {plane_.origin.*across_, plane_.second.*across_, plane_.third.*across_};
    v_ = {plane_.origin.*along_, plane_.second.*along_, plane_.third.*along_};
  }

  /// Whether the other is certainly all beyond one edge, or to one side of the plane, but for the corners that they
  /// share.
  [[nodiscard]] bool keep_out(std::uint32_t triangle) const {
    const Triangle& other = mesh_.triangles[triangle];
    const std::array corners{&mesh_.vertices[other[0]], &mesh_.vertices[other[1]], &mesh_.vertices[other[2]]};
    const auto separates = [&](std::size_t from, std::size_t to) {
      const auto is_beyond = [&](std::size_t k) {
        const Estimate side = twice_area(u_[to] - u_[from], v_[to] - v_[from], corners[k]->*across_ - u_[from],
                                         corners[k]->*along_ - v_[from]);
        return side.value < -side.error || other[k] == vertices_[from] || other[k] == vertices_[to];
      };
      return is_beyond(0) && is_beyond(1) && is_beyond(2);
    };
    if (separates(0, 1) || separates(1, 2) || separates(2, 0)) return true;
    int side = 0;
    for (std::size_t k = 0; k < 3; ++k) {
      if (other[k] == vertices_[0] || other[k] == vertices_[1] || other[k] == vertices_[2]) continue;
      const Estimate height = plane_.estimate(*corners[k]);
      if (!height.has_certain_sign() || side * height.value < 0) return false;
      side = height.value > 0 ? 1 : -1;
    }
    return side != 0;
  }

 private:
  const Mesh& mesh_;
  Triangle vertices_;
  Plane plane_;
  double Vec3::*across_;
  double Vec3::*along_;
  std::array<double, 3> u_{};
  std::array<double, 3> v_{};
};

}  // namespace eulerbsp
