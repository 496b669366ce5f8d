// A mesh under repair, and the steps that work on it. Each step leaves `edges` current.
#pragma once

#include "geometry/meshes/numbered_mesh.hpp"
#include "geometry/numbers/numeric.hpp"
#include "mesh/repair/edges.hpp"
#include "mesh/repair/repair_log.hpp"

namespace eulerbsp {

/// What has happened to a face.
enum FaceFlag : std::uint8_t {
  kFlipped = 1,  ///< Reversed to agree with its neighbours.
  kGuessed = 2,  ///< Its patch was wound so unevenly that the file does not say which side is out.
  kDoubled = 4,  ///< It came in both windings.
  kCap = 8,
  kDropped = 16,
};

struct Surface {
  NumberedMesh& mesh;
  RepairLog& log;
  Box bounds;
  double precision = 1e-5;  ///< Relative to the diagonal of `bounds`. Text is often written with six digits.
  Edges edges{mesh};
  std::vector<std::uint8_t> flags = std::vector<std::uint8_t>(mesh.triangles.size());  ///< FaceFlags, by triangle.

  /// `number` is that of the source face which they are pieces of.
  void add_faces(std::span<const Triangle> faces, std::uint8_t flag, std::uint32_t number) {
    mesh.add_triangles(faces, number);
    flags.resize(mesh.triangles.size(), flag);
  }
  /// Removes the faces marked as dropped, and finds the edges anew.
  void refresh();
  /// How far apart rounding may have put two copies of a point, in this mesh's file.
  [[nodiscard]] double noise() const;
};

/// Merges border vertices that differ by rounding noise.
void close_seams(Surface& surface);
/// Splits border edges at the border vertices that lie on them.
void join_t_junctions(Surface& surface);
/// Drops repeated faces, except those of parts that touch or overlap. True if it dropped any.
bool drop_duplicates(Surface& surface);
/// Makes neighbours agree, by the majority of their area.
void orient_faces(Surface& surface);
/// Takes the open surfaces out, and returns closed walls that are centred on them. They may overlap.
NumberedMesh take_walls(Surface& surface, double thickness);
/// Afterwards every edge is balanced.
void cap_holes(Surface& surface);

}  // namespace eulerbsp
