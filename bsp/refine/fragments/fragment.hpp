// Pieces of input triangles. A piece is defined by its triangle and the planes that cut it, never by rounded points.
//
// In the triangle's barycentric coordinates a plane is the line given by its values at the three corners, and a
// vertex is the cross product of two lines. So the side of a vertex is the sign of one 3x3 determinant.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "bsp/tree/tree.hpp"
#include "geometry/polygons/cut_polygon.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {

/// Lines 0 to 2 are the triangle's edges, each opposite that corner. The rest are indices into a list of planes.
inline constexpr std::uint32_t kFirstPlaneLine = 3;

/// A plane's line in a triangle, up to a positive factor. Corners whose bit is not set count as on it.
FineVec fine_line(const Plane& plane, const Corners& c, std::uint32_t needed_corners);

struct FragmentVertex {
  Vec3 position;
  double error;                        ///< Bound on each coordinate of `position`. Zero at a corner.
  std::array<std::uint32_t, 2> lines;  ///< The vertex is where these meet.
  std::uint32_t next_line;             ///< The line from here to the fragment's next vertex.
  std::uint32_t support;               ///< Bit k is set exactly if the weight of corner k is not zero.

  /// Holds the true point. A frame must fit these, as a huge triangle's error can exceed a cell of fine detail.
  [[nodiscard]] Box box() const { return grown({position, position}, 2 * error); }

  static FragmentVertex corner(const Vec3& position, std::uint32_t k) {
    return {position, 0, {(k + 1) % 3, (k + 2) % 3}, (k + 2) % 3, 1U << k};
  }
};

/// A strictly convex polygon.
using Outline = std::span<const FragmentVertex>;

/// A fragment whose outline is kept elsewhere.
struct FragmentRef {
  std::uint32_t triangle;
  bool owner;       ///< Exactly one piece of each triangle has this, so that one graft stores the triangle.
  Outline outline;  ///< A whole triangle may go without.
};

inline std::array<FragmentVertex, 3> whole_outline(const Corners& c) {
  return {FragmentVertex::corner(c[0], 0), FragmentVertex::corner(c[1], 1), FragmentVertex::corner(c[2], 2)};
}

/// A fragment whose outline is a range of its list's vertices.
struct Fragment {
  std::uint32_t triangle;
  std::uint32_t first;
  std::uint32_t count;
  bool owner;
};

struct FragmentList {
  std::vector<Fragment> fragments;
  std::vector<FragmentVertex> vertices;

  [[nodiscard]] Outline outline(const Fragment& f) const { return Outline(vertices).subspan(f.first, f.count); }
  /// They are valid while the vertices stay where they are.
  [[nodiscard]] std::vector<FragmentRef> refs() const;
  void add(std::uint32_t triangle, Outline outline, bool owner);
  void add(const Mesh& mesh, const FragmentRef& fragment);
};

/// The exact geometry of the pieces of one triangle.
class FragmentGeometry {
 public:
  FragmentGeometry(const Mesh& mesh, std::uint32_t triangle, std::span<const Plane> planes)
      : mesh_(&mesh), triangle_(triangle), planes_(planes) {}

  /// The exact side of a vertex.
  [[nodiscard]] int side(const FragmentVertex& vertex, const Plane& plane) const {
    const Estimate f = plane.estimate(vertex.position, vertex.error);
    const int result = f.has_certain_sign() ? sign_of(f.value) : close_side(vertex, plane);
    EULERBSP_CHECK(result == unfiltered_side(vertex, plane));
    return result;
  }
  /// The same in unbounded numbers alone.
  [[nodiscard]] int unfiltered_side(const FragmentVertex& vertex, const Plane& plane) const;

  /// The side of the point v0 + e (v1 - v0) + e^2 (v2 - v0), for infinitesimal e: zero only if the plane holds the
  /// whole triangle.
  [[nodiscard]] int inner_side(Outline outline, const Plane& plane) const {
    for (std::size_t k = 0; k < 3; ++k) {
      if (const int result = side(outline[k], plane); result != 0) return result;
    }
    return 0;
  }

  /// Where the edge between two neighbours crosses a plane that has them strictly on opposite sides.
  [[nodiscard]] FragmentVertex crossing(const FragmentVertex& from, const FragmentVertex& to,
                                        std::uint32_t plane_index) const;

 private:
  [[nodiscard]] int close_side(const FragmentVertex& vertex, const Plane& plane) const;
  /// The usual reasons why a vertex that is no corner lies exactly on a plane: two of the points that define the plane
  /// are on a line through the vertex, or one is the vertex. The plane must have area.
  [[nodiscard]] bool is_on_common_line(const FragmentVertex& vertex, const Plane& plane, const Corners& c) const;

  const Mesh* mesh_;
  std::uint32_t triangle_;
  std::span<const Plane> planes_;
};

/// Whether all its vertices are strictly on that side, without any filter. For the checked build.
bool lies_strictly(const Mesh& mesh, const FragmentRef& fragment, std::span<const Plane> planes, const Plane& plane,
                   std::size_t side);

/// `cut_polygon` for an outline with vertices strictly on both sides. It calls `emit(side, vertex, next_line)`.
template <class Get, class Side, class Cross, class Emit>
void cut_outline(std::uint32_t count, std::uint32_t plane_index, const Get& vertex, const Side& side,
                 const Cross& cross, const Emit& emit) {
  cut_polygon(count, vertex, side, cross, [&](std::size_t to, const auto& point, const auto& start, bool along_plane) {
    emit(to, point, along_plane ? kFirstPlaneLine + plane_index : start.next_line);
  });
}

enum class Placement : std::uint8_t { kCoplanar = 0, kWhollyBelow = 1, kWhollyAbove = 2, kAcross = 3 };

inline Placement placement_from(bool below, bool above) {
  return static_cast<Placement>(static_cast<int>(below) + 2 * static_cast<int>(above));
}

class OutlineArena;

struct Parting {
  Placement placement;
  std::array<Outline, 2> pieces;  ///< Of a fragment that lies across the plane.
};

/// Places a fragment exactly against the last of `planes`, and cuts it into the arena if it lies across.
Parting part_fragment(const Mesh& mesh, const FragmentRef& fragment, std::span<const Plane> planes,
                      OutlineArena& arena);

/// How much `other`, a triangle in the plane of the outline's own, adds to the winding number below that plane at
/// the outline's inner point: 1 or -1 by its orientation if it covers the point, else 0.
int coplanar_cover(const FragmentGeometry& geometry, Outline outline, const Plane& plane, const Corners& other);

}  // namespace eulerbsp
