// Open surfaces to walls. Each triangle sweeps a prism, from half the thickness behind it to half in front.
#include "base/disjoint_sets.hpp"
#include "geometry/exact/plane.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/numbers/limits.hpp"
#include "mesh/repair/steps/surface.hpp"

namespace eulerbsp {
namespace {

/// Faces are taken off from the borders inward, so a closed body with a fin stays a body.
std::vector<std::uint32_t> open_faces(const Surface& surface) {
  const Edges& edges = surface.edges;
  std::vector<bool> is_open(surface.flags.size());
  std::vector<std::uint32_t> faces;
  const auto take_if_alone = [&](std::uint32_t use) {
    std::size_t left = 0;
    std::uint32_t face = 0;
    for (std::uint32_t other = edges.next(use); left < 2; other = edges.next(other)) {
      if (!is_open[other / 3]) face = other / 3;
      left += is_open[other / 3] ? 0U : 1U;
      if (other == use) break;
    }
    if (left != 1) return;
    is_open[face] = true;
    faces.push_back(face);
  };
  for (std::uint32_t use = 0; use < 3 * is_open.size(); ++use) take_if_alone(use);
  for (std::size_t next = 0; next < faces.size();) {
    const std::uint32_t face = faces[next++];
    for (std::uint32_t k = 0; k < 3; ++k) take_if_alone(3 * face + k);
  }
  std::ranges::sort(faces);
  return faces;
}

std::size_t following(std::size_t use) { return use / 3 * 3 + (use + 1) % 3; }

class WallBuilder {
 public:
  WallBuilder(NumberedMesh sheet, double thickness)
      : sheet_(std::move(sheet)), edges_(sheet_), fans_(3 * sheet_.triangles.size()) {
    for (const Triangle& triangle : sheet_.triangles) {
      const Vec3 normal = Plane::through(corners_of(sheet_, triangle)).normal;
      normals_.push_back(normal / length(normal));
    }
    for (std::size_t use = 0; use < 3 * normals_.size(); ++use) {
      if (is_smooth(use)) fans_.join(use, following(edges_.next(use)));
    }
    place_vertices(thickness / 2);
  }

  /// Each triangle gets the number of the face that it was swept from.
  NumberedMesh build() && {
    std::vector<bool> is_sound(normals_.size());
    for (std::size_t face = 0; face < normals_.size(); ++face) {
      is_sound[face] = add_if_twisted(face);
      walls_.faces.resize(walls_.triangles.size(), sheet_.face(face));
    }
    for (std::size_t face = 0; face < normals_.size(); ++face) {
      if (!is_sound[face]) continue;
      const Triangle back = backs_of(face);
      walls_.triangles.insert(walls_.triangles.end(),
                              {{back[0], back[2], back[1]}, {back[0] + 1, back[1] + 1, back[2] + 1}});
      for (std::size_t k = 0; k < 3; ++k) {
        if (!is_smooth(3 * face + k) || !is_sound[edges_.next(3 * face + k) / 3]) add_rim(back[k], back[(k + 1) % 3]);
      }
      walls_.faces.resize(walls_.triangles.size(), sheet_.face(face));
    }
    return std::move(walls_);
  }

 private:
  /// A mitre at a sharper crease would stick out far, so there each side ends in a rim.
  [[nodiscard]] bool is_smooth(std::size_t use) const {
    constexpr double kSharpestCosine = -0.6;
    const std::uint32_t other = edges_.next(use);
    return edges_.has_two_uses(use) && edges_.from(use) == edges_.to(other) &&
           dot(normals_[use / 3], normals_[other / 3]) > kSharpestCosine;
  }

  /// A fan's offset is the least one that is at unit distance from the planes of its faces, or nearest to that.
  void place_vertices(double reach) {
    constexpr double kLongestMitre = 3;
    constexpr double kDamping = 1e-3;
    std::vector<std::pair<Matrix3, Vec3>> sums;
    std::vector<Vec3> positions;
    back_of_fan_.resize(3 * normals_.size());
    for (std::size_t use = 0; use < back_of_fan_.size(); ++use) {
      const Corners c = corners_of(sheet_, use / 3);
      const Vec3& corner = c[use % 3];
      if (fans_.find(use) == use) {
        back_of_fan_[use] = static_cast<std::uint32_t>(2 * sums.size());
        sums.emplace_back();
        positions.push_back(corner);
      }
      const Vec3 u = c[(use + 1) % 3] - corner;
      const Vec3 v = c[(use + 2) % 3] - corner;
      const Vec3& normal = normals_[use / 3];
      const Vec3 weighted = std::max(std::atan2(length(cross(u, v)), dot(u, v)), 1e-9) * normal;
      auto& [matrix, sum] = sums[back_of_fan_[fans_.find(use)] / 2];
      for (std::size_t row = 0; row < 3; ++row) matrix[row] += normal[row] * weighted;
      sum += weighted;
    }
    for (std::size_t fan = 0; fan < sums.size(); ++fan) {
      const auto& [matrix, sum] = sums[fan];
      Matrix3 damped = matrix;
      for (std::size_t k = 0; k < 3; ++k) damped[k][k] += kDamping * (matrix[0][0] + matrix[1][1] + matrix[2][2]);
      const Matrix3 adjugate{cross(damped[1], damped[2]), cross(damped[2], damped[0]), cross(damped[0], damped[1])};
      // Damping keeps a nearly flat fan from sliding sideways. The repeats undo it across real creases.
      Vec3 offset;
      for (int repeat = 0; repeat < 8; ++repeat) offset += adjugate * (sum - matrix * offset) / determinant(damped);
      offset = reach * std::min(1.0, kLongestMitre / length(offset)) * offset;
      walls_.vertices.insert(walls_.vertices.end(),
                             {flush_tiny(positions[fan] - offset), flush_tiny(positions[fan] + offset)});
    }
  }

  /// Each vertex in front follows the one behind.
  Triangle backs_of(std::size_t face) {
    return {back_of_fan_[fans_.find(3 * face)], back_of_fan_[fans_.find(3 * face + 1)],
            back_of_fan_[fans_.find(3 * face + 2)]};
  }

  /// Its diagonal starts behind the lower vertex, as in the tetrahedra.
  void add_rim(std::uint32_t from, std::uint32_t to) {
    if (from < to) walls_.triangles.insert(walls_.triangles.end(), {{from, to, to + 1}, {from, to + 1, from + 1}});
    if (from > to) walls_.triangles.insert(walls_.triangles.end(), {{from, to, from + 1}, {to, to + 1, from + 1}});
  }

  /// Where the surface bends more tightly than the wall is thick, a prism turns inside out and would cancel material.
  /// Its three tetrahedra are then added apart, each the right way out. Returns whether it is sound.
  bool add_if_twisted(std::size_t face) {
    Triangle back = backs_of(face);
    std::ranges::rotate(back, std::ranges::min_element(back));
    const int handedness = back[1] < back[2] ? 1 : -1;
    std::ranges::sort(back);
    const auto [a, b, c] = back;
    const std::array<std::array<std::uint32_t, 4>, 3> pieces{
        {{a, b, c, c + 1}, {a, b, c + 1, b + 1}, {a, b + 1, c + 1, a + 1}}};
    const auto side_of = [&](const std::array<std::uint32_t, 4>& p) {
      return Plane::through(corners_of(walls_, Triangle{p[0], p[1], p[2]})).side(walls_.vertices[p[3]]);
    };
    if (std::ranges::all_of(pieces, [&](const auto& piece) { return side_of(piece) == handedness; })) return true;
    for (std::array p : pieces) {
      const int side = side_of(p);
      if (side == 0) continue;
      if (side < 0) std::swap(p[0], p[1]);
      const auto first = static_cast<std::uint32_t>(walls_.vertices.size());
      for (const std::uint32_t vertex : p) walls_.vertices.push_back(walls_.vertices[vertex]);
      for (const Triangle& t : {Triangle{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}})
        walls_.triangles.push_back({first + t[0], first + t[1], first + t[2]});
    }
    return false;
  }

  NumberedMesh sheet_;
  Edges edges_;
  DisjointSets fans_;  ///< Of corners that smooth edges join.
  std::vector<Vec3> normals_;
  std::vector<std::uint32_t> back_of_fan_;
  NumberedMesh walls_;
};

}  // namespace

NumberedMesh take_walls(Surface& surface, double thickness) {
  std::vector<std::uint32_t> faces = open_faces(surface);
  if (faces.empty()) return {};
  for (const std::uint32_t face : faces) surface.flags[face] |= kDropped;
  std::erase_if(faces, [&](std::uint32_t face) { return has_no_area(corners_of(surface.mesh, face)); });
  NumberedMesh walls = WallBuilder(extract(surface.mesh, faces), thickness).build();
  surface.refresh();
  if (walls.triangles.empty())
    throw InputError("the thickness is too small to change its coordinates in double precision");
  check_mesh(walls);
  return walls;
}

}  // namespace eulerbsp
