// The part of a surface that rounding may edit. Every edit keeps the signed sum of its edges, so a closed surface stays
// closed whatever the geometry. It need not be a manifold until the end.
#pragma once

#include <functional>

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

/// How far the surface may move at a point.
struct Tolerance {
  double fixed = 0;
  double share = 0;  ///< Of the point's largest coordinate,
  double least = 0;  ///< or of this, if that is larger.

  [[nodiscard]] double at(const Vec3& point) const { return fixed + share * std::max(max_norm(point), least); }
};

class Patch {
 public:
  enum VertexFlag : std::uint8_t {
    kSurrounded = 1,  ///< All its triangles are in the patch. Only such vertices may get new edges.
    kMayGo = 2,       ///< It may be removed if it adds nothing to the shape.
  };
  struct Face {
    std::uint32_t source;
    /// How far edits have moved it, as a share of the tolerance.
    float drift = 0;
    bool is_touched = true;  ///< If not, it changes only together with one that is.
    bool is_changed = true;  ///< It is not an operand's triangle as that was.
    bool is_near = true;     ///< To one that is touched.
    bool is_alive = true;
  };

  /// Faces that were removed stay in these, and new ones are appended.
  Mesh mesh;
  std::vector<Face> faces;
  std::vector<std::uint8_t> flags;
  std::function<std::uint32_t(std::uint32_t)> group_of;  ///< As in RoundingOptions.

  /// Call it once the members above are filled, and again after changing them directly.
  void link();

  [[nodiscard]] bool is_surrounded(std::uint32_t vertex) const { return (flags[vertex] & kSurrounded) != 0; }
  [[nodiscard]] const Vec3& at(std::uint32_t vertex) const { return mesh.vertices[vertex]; }
  /// Corner 3 f + k of each living face f at the vertex.
  void list_corners(std::uint32_t vertex, std::vector<std::uint32_t>& corners);
  /// The face's vertices, starting at that corner.
  [[nodiscard]] Triangle from_corner(std::uint32_t corner) const {
    const Triangle& t = mesh.triangles[corner / 3];
    return corner % 3 == 0 ? t : (corner % 3 == 1 ? Triangle{t[1], t[2], t[0]} : Triangle{t[2], t[0], t[1]});
  }
  /// The corners at which the living faces of an edge, whichever way they run, are opposite to it.
  void list_apexes(std::uint32_t a, std::uint32_t b, std::vector<std::uint32_t>& apexes);

  std::uint32_t add_vertex(const Vec3& position);
  /// Nothing is added for one that repeats a vertex. One whose reverse is there removes that.
  void add_face(const Triangle& triangle, Face like);
  void remove_face(std::uint32_t face);
  void merge(std::uint32_t vertex, std::uint32_t into);
  /// Makes every face of the edge go through the vertex.
  void split_edge(std::uint32_t a, std::uint32_t b, std::uint32_t vertex);

 private:
  void link_face(std::uint32_t face);

  // Each vertex has a list of its corners. Those of removed faces are dropped from it as they are met.
  std::vector<std::uint32_t> first_corner_;
  std::vector<std::uint32_t> next_corner_;
  std::vector<std::uint32_t> degree_;
  std::vector<std::uint32_t> edited_;
  std::vector<std::uint32_t> searched_;
};

/// Of a point from a segment's line, and its share of the way along the segment.
struct Foot {
  double distance;
  double share;
};
inline Foot foot_of(const Vec3& point, const Vec3& from, const Vec3& to) {
  // From the nearer end, so that a far one costs no digits.
  const Vec3 step = to - from;
  const double square = dot(step, step);
  const double share = dot(point - from, step) / square;
  return {length(cross(point - (share < 0.5 ? from : to), step)) / std::sqrt(square), share};
}

}  // namespace eulerbsp
