// The surface of a sum or an offset, before its crossings are resolved.
//
// Each point of the sum that is outside the solid has a nearest point on a face, a convex edge or a vertex. So the sum
// is the solid, a prism on each face, a wedge on each convex edge, and a cone on each vertex. Their shared faces
// cancel, and what is left is closed, and has a winding number that counts the pieces. Unlike that of the signed
// convolution, it is never zero inside the sum. At a concave edge the prisms overlap, and their walls stay, buried.
#pragma once

#include <unordered_map>
#include <vector>

#include "eulerbsp/geometry.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

/// A closed surface in which each use of an edge knows the one that runs against it. Use 3 t + k leaves corner k.
struct PairedSurface {
  Mesh mesh;
  std::vector<std::uint32_t> opposite;

  /// Each edge must have two faces.
  static PairedSurface of_boundary(Mesh boundary);
  /// Both sides of any triangles. Where not just two of them share an edge, each one's sides are joined around it.
  static PairedSurface of_both_sides(Mesh triangles);

  [[nodiscard]] std::uint32_t from(std::uint32_t use) const { return mesh.triangles[use / 3][use % 3]; }
  [[nodiscard]] std::uint32_t to(std::uint32_t use) const { return mesh.triangles[use / 3][(use + 1) % 3]; }
  /// Exact. An edge at which the surface folds right back is convex, and a flat one is not.
  [[nodiscard]] bool is_convex(std::uint32_t use) const;
};

inline void turn_inside_out(Mesh& mesh) { std::ranges::for_each(mesh.triangles, flip); }

/// Its points are vertices of the solid plus *shifts*. Shift 0 is a point inside the tool.
class SweptSurface {
 public:
  /// Where a wedge ends at a vertex: the triangle of two shifts and shift 0. A cone closes it if it has the edge from
  /// `second` to `first`.
  struct WedgeEnd {
    std::uint32_t vertex;
    std::uint32_t first;
    std::uint32_t second;
    auto operator<=>(const WedgeEnd&) const = default;
  };

  /// Both must outlive this, and shifts may be added meanwhile.
  SweptSurface(const std::vector<Vec3>& vertices, const std::vector<Vec3>& shifts)
      : vertices_(vertices), shifts_(shifts) {}

  void add_face(const Triangle& face, std::uint32_t shift);
  /// The path leads from the shift of the face that has this edge to that of the face beyond it.
  void add_edge(std::uint32_t from, std::uint32_t to, const std::vector<std::uint32_t>& path);
  /// The shifts run anticlockwise as seen from outside.
  void add_cone(std::uint32_t vertex, const Triangle& shifts);
  /// Those that nothing has closed yet, by vertex.
  const std::vector<WedgeEnd>& open_ends();
  Mesh finish() &&;

 private:
  std::uint32_t point(std::uint32_t vertex, std::uint32_t shift);

  const std::vector<Vec3>& vertices_;
  const std::vector<Vec3>& shifts_;
  Mesh mesh_;
  std::unordered_map<std::uint64_t, std::uint32_t> points_;
  std::vector<WedgeEnd> ends_;
};

}  // namespace eulerbsp
