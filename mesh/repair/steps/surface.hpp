// One part under repair, and the steps that work on it. Each step leaves `edges` current.
#pragma once

#include "base/disjoint_sets.hpp"
#include "geometry/meshes/numbered_mesh.hpp"
#include "geometry/numbers/numeric.hpp"
#include "mesh/repair/edges.hpp"
#include "mesh/repair/repair_log.hpp"
#include "mesh/repair/surface_measure.hpp"

namespace eulerbsp {

/// What has happened to a face.
enum FaceFlag : std::uint8_t {
  kFlipped = 1,  ///< Reversed to agree with its neighbours.
  kGuessed = 2,  ///< Its patch was wound so unevenly that the file does not say which side is out.
  kDoubled = 4,  ///< It came in both windings.
  kCap = 8,
  kDropped = 16,
  kAgainst = 32,  ///< A sweep has reversed it, so the file has it the other way round.
  kSifted = 64,   ///< A sweep has dropped its copies.
};

/// Text is often written with six digits.
inline constexpr double kTextPrecision = 1e-5;

/// The faces around a part's defects. The rest of the part is its bulk, which repair only ever turns over or drops a
/// whole patch at a time, and so need not hold.
struct Skeleton {
  /// Welded. It has every face of its first `defects` vertices. The others are sound: each of their edges has one use
  /// in each direction, although one of the two may be in the bulk.
  NumberedMesh mesh;
  std::uint32_t defects = kNoIndex;
  /// For each face with a sound corner, an index of `bulks`. Otherwise it is kNoIndex.
  std::vector<std::uint32_t> patches = std::vector<std::uint32_t>(mesh.triangles.size(), kNoIndex);
  /// Of each patch, without its faces in `mesh`.
  std::vector<SurfaceMeasure> bulks{};
  /// How much of each bulk is kAgainst. It is empty unless there was a sweep.
  std::vector<double> areas_against{};
  std::vector<std::uint8_t> flags = std::vector<std::uint8_t>(mesh.triangles.size());  ///< FaceFlags, by triangle.
  Box bounds{};              ///< During a sweep, those of the whole part, which the tolerances follow.
  double welded_volume = 0;  ///< About how much closing seams has swept.
};

struct SheetArea {
  double whole = 0;
  double against = 0;  ///< That which the file has the other way round.
};

struct Surface : Skeleton {
  /// `precision` is relative to the part's diagonal. With zero, only exact T-junctions are joined.
  Surface(Skeleton skeleton, RepairLog own_log, double precision);
  Surface(const Surface&) = delete;
  Surface& operator=(const Surface&) = delete;
  ~Surface() = default;

  RepairLog log;
  Edges edges{mesh, defects};
  double size = 0;   ///< The part's diagonal.
  double noise = 0;  ///< How far apart rounding may have put two copies of a point.
  /// By vertex, during a sweep: faces that are still to come may have it, or a near copy of it.
  std::vector<bool> is_ahead;

  [[nodiscard]] bool is_settled(std::uint32_t vertex) const { return is_ahead.empty() || !is_ahead[vertex]; }
  [[nodiscard]] bool are_settled(std::span<const std::uint32_t> vertices) const {
    return std::ranges::all_of(vertices, [&](std::uint32_t vertex) { return is_settled(vertex); });
  }

  /// By vertex, during a sweep: it is a defect, and one of its faces has a corner that is ahead.
  [[nodiscard]] std::vector<bool> waiting_vertices() const;

  void add_caps(std::span<const Triangle> faces);
  /// They take the place of a face, which is marked as dropped.
  void replace_face(std::size_t face, std::span<const Triangle> pieces);
  /// Removes the faces marked as dropped, and finds the edges anew.
  void refresh();
  /// Counts one face, with its area.
  void note(RepairKind kind, std::size_t face) {
    log.note(kind, mesh.face(face), {1, area_of(corners_of(mesh, face))});
  }

  [[nodiscard]] double length_of(std::size_t use) const {
    return length(mesh.vertices[edges.to(use)] - mesh.vertices[edges.from(use)]);
  }
  /// Of the angle between two faces' normals.
  [[nodiscard]] double cosine_between(std::size_t a, std::size_t b) const;
  /// Whether the edge has one other use, in the other direction.
  [[nodiscard]] bool agrees(std::size_t use) const {
    return edges.has_two_uses(use) && edges.from(use) == edges.to(edges.next(use));
  }
  /// For two faces that run the same way along an edge: whether they are of two bodies, so that neither is wrong.
  [[nodiscard]] bool lie_on_one_side(std::size_t a, std::size_t b) const;
  /// The faces, joined where they have one bulk.
  [[nodiscard]] DisjointSets patch_sets() const;
  /// The faces, joined where they agree. Each set is a sheet.
  [[nodiscard]] DisjointSets sheets() const;
  /// By sheet, with its bulk.
  [[nodiscard]] std::vector<SheetArea> areas_of(const DisjointSets::Numbering& sheets) const;
};

/// Merges border vertices that differ by rounding noise.
void close_seams(Surface& surface);
/// Splits border edges at the border vertices that lie on them.
void join_t_junctions(Surface& surface);
/// Where a polygon is there twice with different diagonals, gives the second the triangles of the first. Then they are
/// plain copies. Returns the triangles as they were, or nothing if there is no such polygon.
std::vector<Triangle> match_diagonals(Surface& surface);
/// Drops repeated faces, except those of parts that touch or overlap. True if it dropped any.
bool drop_duplicates(Surface& surface);
/// For a sweep over a part that seems to be there `copies` times: keeps one of each settled face. Returns the fewest
/// copies that such a face has. If that is below `copies`, the sweep must start again.
std::size_t sift_settled(Surface& surface, std::size_t copies);
/// Drops faces that hang between the edges of a surface which is closed without them. They are what a tool that fills
/// holes leaves of the seams of a patchwork, and caps on them would only cross each other.
void drop_strays(Surface& surface);
/// Makes neighbours agree, by the majority of their area.
void orient_faces(Surface& surface);
/// Takes the open surfaces out, and returns closed walls that are centred on them. They may overlap.
NumberedMesh take_walls(Surface& surface, double thickness);
/// Afterwards every edge is balanced.
void cap_holes(Surface& surface);
/// For a sweep: caps the holes that it has passed, if they are mere specks on their sheets.
void cap_pinholes(Surface& surface);

}  // namespace eulerbsp
