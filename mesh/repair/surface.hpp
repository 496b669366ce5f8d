// A mesh under repair, and the steps that work on it. Each step leaves `edges` current.
#pragma once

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
  Mesh& mesh;
  std::vector<std::uint8_t> flags;
  Edges edges;
  Box bounds;
  RepairLog& log;
  double precision = 1e-5;  ///< As a share of the diagonal. Text is often written with six digits.

  void add_faces(std::span<const Triangle> faces, std::uint8_t flag) {
    mesh.triangles.insert(mesh.triangles.end(), faces.begin(), faces.end());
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
Mesh take_walls(Surface& surface, double thickness);
/// Afterwards every edge is balanced.
void cap_holes(Surface& surface);

}  // namespace eulerbsp
