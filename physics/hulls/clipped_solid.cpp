#include "physics/hulls/clipped_solid.hpp"

#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"
#include "geometry/polygons/cut_polygon.hpp"

namespace eulerbsp {
namespace {

/// Well within the clearance that every hull is given.
constexpr double kProbeDepth = 1e-12;

class Cutter {
 public:
  Cutter(const CutPlane& plane, std::array<ClippedSolid, 2>& halves) : plane_(plane), halves_(halves) {}

  void cut(const Corners& c) {
    std::array<double, 3> heights{};
    for (std::size_t k = 0; k < 3; ++k) {
      heights[k] = plane_.height(c[k]);
      if (std::abs(heights[k]) > plane_.snap) continue;
      slack_ = std::max(slack_, std::abs(heights[k]));
      heights[k] = 0;
    }
    const auto [lowest, highest] = std::ranges::minmax(heights);
    if (lowest > 0 || highest < 0) {
      halves_[lowest > 0 ? kAbove : kBelow].faces.push_back(c);
      return;
    }
    // A face in the plane goes with the material behind it.
    const double rise = dot(area_normal(c), plane_.normal);
    if (lowest == highest && std::abs(rise) <= length(area_normal(c)) / 2) return slivers_.push_back(c);
    const bool faces_up = rise > 0;
    if (lowest < 0 || (highest == 0 && faces_up)) keep_part(c, heights, kBelow);
    if (highest > 0 || (lowest == 0 && !faces_up)) keep_part(c, heights, kAbove);
  }

  /// A sliver that stands across the plane and within the snap has no side of its own. In a half that has nothing near
  /// it, it would need a hull for itself.
  void place_slivers() {
    constexpr std::size_t kMostSought = 64;
    for (std::size_t i = 0; i < slivers_.size(); ++i) {
      std::array<double, 2> reach{};
      for (const std::size_t side : {kBelow, kAbove}) {
        for (std::size_t k = 0; k < 3 && i < kMostSought; ++k) {
          double least = Box::kInfinity;
          for (const Corners& c : halves_[side].faces) {
            for (const Vec3& corner : c) least = std::min(least, squared_length(corner - slivers_[i][k]));
          }
          reach[side] = std::max(reach[side], least);
        }
      }
      halves_[reach[kAbove] < reach[kBelow] ? kAbove : kBelow].faces.push_back(slivers_[i]);
    }
  }

  [[nodiscard]] double slack() const { return slack_; }

 private:
  void keep_part(const Corners& c, const std::array<double, 3>& heights, std::size_t side) {
    using Vertex = std::pair<Vec3, double>;
    std::array<Vec3, 4> outline{};
    std::size_t count = 0;
    cut_polygon(
        3, [&](std::uint32_t k) { return Vertex(c[k], heights[k]); },
        [&](std::uint32_t k) { return sign_of(heights[k]); },
        [](const Vertex& a, const Vertex& b) {
          // From the lower end, so that both triangles of an edge get the same point.
          const Vertex& low = a.second < 0 ? a : b;
          const Vertex& high = a.second < 0 ? b : a;
          return Vertex(low.first + low.second / (low.second - high.second) * (high.first - low.first), 0);
        },
        [&](std::size_t to, const Vertex& vertex, const Vertex&, bool) {
          if (to == side) outline[count++] = vertex.first;
        });
    for (std::size_t k = 2; k < count; ++k) halves_[side].faces.push_back({outline[0], outline[k - 1], outline[k]});
  }

  const CutPlane& plane_;
  std::array<ClippedSolid, 2>& halves_;
  double slack_ = 0;
  std::vector<Corners> slivers_;
};

Mesh as_mesh(std::span<const Corners> triangles) {
  Mesh mesh;
  mesh.vertices.reserve(3 * triangles.size());
  mesh.triangles.reserve(triangles.size());
  for (const Corners& c : triangles) append_triangle(mesh, c);
  return mesh;
}

/// A corner may lie on a face that belongs to the neighbouring cell, so all are tested from a little way inside.
void probe_cell(ClippedSolid& part, const InsideTest& inside) {
  constexpr std::size_t kSteps = 16;
  std::vector<Vec3> points(part.cell.corners().begin(), part.cell.corners().end());
  const std::size_t corners = points.size();
  for (const auto& [from, to] : part.cell.edges()) {
    for (std::size_t step = 0; step <= kSteps; ++step)
      points.push_back(from + static_cast<double>(step) / kSteps * (to - from));
  }
  const Vec3 middle = part.cell.inner_point(0).value_or(Vec3{});
  std::vector<Vec3> probes = points;
  for (Vec3& probe : probes) probe += kProbeDepth * (middle - probe);
  const std::vector<bool> is_inside = inside(probes);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!is_inside[i]) continue;
    if (i < corners) {
      part.inner_corners.push_back(points[i]);
    } else if ((i - corners) % (kSteps + 1) != 0 && is_inside[i - 1]) {
      part.inner_edges.back()[1] = points[i];
    } else {
      part.inner_edges.push_back({points[i], points[i]});
    }
  }
}

}  // namespace

std::array<ClippedSolid, 2> ClippedSolid::cut(const CutPlane& plane, const InsideTest& inside) const {
  std::array<ClippedSolid, 2> halves;
  Cutter cutter(plane, halves);
  for (const Corners& c : faces) cutter.cut(c);
  cutter.place_slivers();
  const double face_slack = cutter.slack();
  for (const std::size_t side : {kBelow, kAbove}) {
    ClippedSolid& half = halves[side];
    // The cell gives way to what was snapped, so that no corner of it is inside a sliver of the other half.
    const double offset = plane.offset + sign_of_side(side) * face_slack;
    half.cell = cell.part(Plane::from_normal(offset * plane.normal, plane.normal), side);
    half.slack = slack + 2 * face_slack;
    probe_cell(half, inside);
  }
  return halves;
}

std::vector<Vec3> ClippedSolid::points() const {
  Mesh mesh = as_mesh(faces);
  weld(mesh);
  mesh.vertices.insert(mesh.vertices.end(), inner_corners.begin(), inner_corners.end());
  return std::move(mesh.vertices);
}

}  // namespace eulerbsp
