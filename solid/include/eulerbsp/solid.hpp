#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "eulerbsp/convert.hpp"
#include "eulerbsp/error.hpp"

namespace eulerbsp {

/// Where a point lies. `kOn` is the solid's boundary: a face buried in material is `kIn`.
enum class Location : std::int8_t { kOut = 0, kIn = 1, kOn = 2, kFuzzy = 3 };

struct Level {
  double volume;  ///< Of the IN cells.
  double fuzzy_volume;
};

/// A convex cell. Its faces are decided exactly, and then its vertices are rounded.
struct ConvexCell {
  std::vector<Vec3> vertices;
  std::vector<std::vector<std::uint32_t>> faces;  ///< Anticlockwise from outside.
  bool fuzzy = false;
};

struct CellOptions {
  /// The model as it was after this many refinement steps.
  std::optional<std::uint32_t> level{};
  /// FUZZY cells too, beside the IN ones.
  bool fuzzy = false;
};

struct BoundaryOptions {
  /// For a coarser level, or the cells of a solid that was left with FUZZY ones.
  CellOptions cells{};
  /// Features thinner than this are merged away, anywhere on the surface. Zero turns that off. The default is 2e-15
  /// of the coordinates, or 5e-7 in float32, and applies only where triangles were cut, touched or moved by rounding.
  std::optional<double> simplify{};
  /// Round the vertices to float32.
  bool float32 = false;
  /// Give each triangle's source. A boundary of cells has none, and throws InputError.
  bool sources = false;
  /// Told the fraction of the work that is done, from any thread but one at a time.
  std::function<void(double)> progress{};
};

struct BoundaryMesh {
  Mesh mesh;
  std::vector<FaceSource>
      sources;  ///< One for each triangle, if asked for. One that spans flush faces names one of them.
  /// Of triangles that are still flat or crossing, and of a volume that merging changed by over a thousandth.
  std::vector<std::string> warnings;
};

struct TreeInfo {
  std::uint64_t triangles;
  std::uint64_t nodes;
  std::uint64_t depth;
  std::uint64_t in_cells;
  std::uint64_t out_cells;
  std::uint64_t fuzzy_cells;
  bool complete;  ///< No cell is FUZZY, and the file was not cut off.
};

struct LoadOptions {
  /// The first three are for a mesh file, as in ConvertOptions.
  FillRule fill = FillRule::kNonZero;
  bool strict = false;
  double chord_tolerance = 0;
  /// Read the whole chunks of a .bsp that was cut off, rather than refuse it.
  bool partial = false;
  /// For a mesh file, as in RepairOptions.
  double thickness = 0;
  /// A budget in bytes. A .bsp then stays in its file, as with `Solid::open`, and a call that would need more of it at
  /// once throws InputError. A mesh can have one only as an operand of a Boolean or a scene.
  std::optional<std::uint64_t> memory{};
};

struct PartSummary {
  std::string name;
  std::uint64_t triangles;  ///< In the source file.
};

struct OffsetOptions {
  /// How far the result may be from the true offset. The default is a twentieth of the distance.
  std::optional<double> error{};
  /// Told the fraction of the work that is done, from any thread but one at a time.
  std::function<void(double)> progress{};
};

class SolidState;

/// An exact solid. It is an immutable value: copies are cheap, and any number of threads may use one at once.
///
/// Its BSP tree is built when something first needs it, so a chain of Booleans is evaluated once, as a whole. Once a
/// solid has been asked something, a Boolean of it with a small tool changes only the cells that the tool touches.
class Solid {
 public:
  /// The empty solid.
  Solid();
  /// Repairs the mesh: see `warnings`. Throws InputError if it encloses no volume.
  explicit Solid(Mesh mesh, const RepairOptions& options = {});

  /// A .bsp, a mesh file or a scene, told apart by content; "-" is standard input.
  [[nodiscard]] static Solid load(const std::filesystem::path& path, const LoadOptions& options = {});
  /// As `load`, but a large .bsp stays in its file, which must not change while the solid is in use. Points, distances,
  /// rays, slices and small Booleans then read only the chunks that they reach, and notice damage only there.
  [[nodiscard]] static Solid open(const std::filesystem::path& path, const LoadOptions& options = {});
  /// The content of a .bsp or a mesh file.
  [[nodiscard]] static Solid from_bytes(std::string_view bytes, const LoadOptions& options = {});

  /// A scene file of meshes, primitives, transforms and Booleans: ours or OpenSCAD's. See docs/booleans.md.
  [[nodiscard]] static Solid load_scene(const std::filesystem::path& path, const LoadOptions& options = {});

  /// From the origin to `size`.
  [[nodiscard]] static Solid box(const Vec3& size);
  /// About the origin, with `segments` around its equator. Curved primitives have their vertices on the true surface.
  [[nodiscard]] static Solid sphere(double radius, unsigned segments = 48);
  /// Standing on the origin, along z.
  [[nodiscard]] static Solid cylinder(double radius, double height, unsigned segments = 48);
  [[nodiscard]] static Solid cone(double radius, double height, unsigned segments = 48);
  /// About the origin, lying in the xy plane.
  [[nodiscard]] static Solid torus(double radius, double tube_radius, unsigned segments = 48);

  /// By extension: the tree to .bsp or to "-", and the boundary to .obj, .ply, .off, .stl, .glb, .3mf or .vtu. An
  /// existing file is replaced only once the new one is whole.
  void save(const std::filesystem::path& path) const;
  /// The content of its .bsp file.
  [[nodiscard]] std::string to_bytes() const;
  /// Refines the solid anew and hands over its .bsp stream as it grows.
  Report stream(const ByteSink& sink, const RefineOptions& options = {}) const;
  /// The solid with a tree that is built now, and only as far as the options say.
  [[nodiscard]] Solid refined(const RefineOptions& options) const;

  /// Exact for every finite point.
  [[nodiscard]] std::vector<Location> locate(std::span<const Vec3> points) const;
  /// True for a point that is IN or on the boundary.
  [[nodiscard]] bool contains(const Vec3& point) const;

  /// Of the IN cells. It needs no tree for one mesh, nor for a .bsp that stores it.
  [[nodiscard]] double volume() const;
  /// Of the boundary, in which buried faces do not count. With FUZZY cells, it is the boundary of the IN ones.
  [[nodiscard]] double area() const;
  /// The smallest axis-aligned box around the solid, and around any FUZZY cells. The empty solid's is `Box()`.
  [[nodiscard]] Box bounds() const;
  /// False if it only bounds a solid: it, or an operand of it, was stopped early or cut off.
  [[nodiscard]] bool is_complete() const;
  /// Exact. It is false while there are FUZZY cells.
  [[nodiscard]] bool is_empty() const;
  /// From level 0, a FUZZY box, to the tree as it stands.
  [[nodiscard]] std::vector<Level> levels() const;
  /// Of the IN cells, at density 1. It needs a tree only where `volume` does.
  [[nodiscard]] EulerTensor euler_tensor() const;
  [[nodiscard]] std::vector<ConvexCell> cells(const CellOptions& options = {}) const;
  [[nodiscard]] TreeInfo info() const;
  /// `info().triangles`, without building the tree.
  [[nodiscard]] std::uint64_t input_triangles() const;

  /// Closed and oriented, without inner faces, and every edge has two triangles: where parts touch, each has its own
  /// vertices. Triangles that nothing touches are those that went in. For a coarser level, or a solid that was left
  /// with FUZZY cells, it is the boundary of the chosen cells.
  [[nodiscard]] Mesh boundary(const CellOptions& options = {}) const;
  /// The same, with a choice of rounding and with sources.
  [[nodiscard]] BoundaryMesh boundary_mesh(const BoundaryOptions& options = {}) const;

  /// The triangles that the viewer draws of the whole model. They are only a picture, and may be open or overlap. A
  /// complete solid gives its own triangles, less those that lie back to back. One with FUZZY cells gives the few
  /// thousand that its file starts with, or else the boundary of its IN and FUZZY cells.
  [[nodiscard]] Mesh preview() const;

  /// Vertices are moved and rounded. If that would round a Boolean's operands, its boundary is found now and moved as
  /// one mesh, so that faces which were flush stay joined. Throws InputError if the map is singular, or the solid was
  /// left with FUZZY cells.
  [[nodiscard]] Solid transformed(const Affine& map) const;
  [[nodiscard]] Solid translated(const Vec3& offset) const;
  /// About an axis through the origin, anticlockwise as seen from its tip. Right angles about x, y or z are exact.
  [[nodiscard]] Solid rotated(const Vec3& axis, double degrees) const;
  /// About the origin. A negative factor mirrors, and zero throws InputError.
  [[nodiscard]] Solid scaled(const Vec3& factors) const;
  [[nodiscard]] Solid scaled(double factor) const { return scaled({factor, factor, factor}); }
  /// In the plane through the origin that has this normal.
  [[nodiscard]] Solid mirrored(const Vec3& normal) const;

  /// The smallest convex solid that holds it.
  [[nodiscard]] Solid hull() const;
  /// The part on the side of the plane that the normal points to, and then the rest. The plane is `offset` from the
  /// origin, in the normal's direction.
  [[nodiscard]] std::array<Solid, 2> split(const Vec3& normal, double offset) const;
  /// The pieces that hang together by faces, each with its cavities, and the largest first.
  [[nodiscard]] std::vector<Solid> components() const;
  /// All sums of a point of each. It is quickest if one of them is convex. Vertices are sums that are rounded once.
  [[nodiscard]] Solid minkowski(const Solid& other, const std::function<void(double)>& progress = {}) const;
  /// The points to which the tool's origin can be moved with all of the tool in this solid. The tool must not be empty.
  [[nodiscard]] Solid eroded(const Solid& tool, const std::function<void(double)>& progress = {}) const;
  /// All within a distance of it, or for a negative one all that is deeper in it than that. See docs/modelling.md.
  /// Throws InputError at once, with an error that would do, if it would have too many triangles.
  [[nodiscard]] Solid offset(double distance, const OffsetOptions& options = {}) const;
  /// What is within `wall` of its boundary.
  [[nodiscard]] Solid hollowed(double wall, const OffsetOptions& options = {}) const;
  /// Of a solid that `offset`, `hollowed` or `wrap` made: the true offsets by that much less and that much more enclose
  /// its boundary. It is zero for any other.
  [[nodiscard]] double error() const;

  /// What was repaired, in this solid or its operands.
  [[nodiscard]] const std::vector<std::string>& warnings() const;
  /// The same by part, the largest first. It is empty for the result of a Boolean, and for a .bsp.
  [[nodiscard]] const std::vector<PartRepair>& repairs() const;
  /// Those that its file names. The result of a Boolean has none.
  [[nodiscard]] std::vector<PartSummary> parts() const;
  /// The index among `parts` of the one that a source face is in. Empty if there are none, or the face is unknown.
  [[nodiscard]] std::optional<std::uint32_t> part_of(std::uint32_t face) const;
  /// Empty unless its files declared them.
  [[nodiscard]] const std::string& units() const;

 private:
  friend class SolidState;
  explicit Solid(std::shared_ptr<const SolidState> state) : state_(std::move(state)) {}

  std::shared_ptr<const SolidState> state_;
};

enum class Operation : std::uint8_t { kUnion, kIntersection, kDifference, kXor };

/// Of one or more solids. A difference subtracts all the other models from the first. If an operand has FUZZY
/// cells, so has the result, wherever it depends on them.
[[nodiscard]] Solid combine(Operation operation, std::span<const Solid> solids);

/// The union of no solids is empty. (`union` itself is a keyword.)
[[nodiscard]] inline Solid union_of(std::span<const Solid> solids) {
  return solids.empty() ? Solid() : combine(Operation::kUnion, solids);
}
/// Throws InputError if there are none.
[[nodiscard]] inline Solid intersection(std::span<const Solid> solids) {
  return combine(Operation::kIntersection, solids);
}

/// `combine` of meshes, .bsp files or scenes, which are read at the same time. Each warning names its file.
[[nodiscard]] Solid combine_files(Operation operation, std::span<const std::filesystem::path> files,
                                  const LoadOptions& options = {});

/// All within a distance of any triangles, with whatever that shuts in. Nothing is repaired, so they may be open,
/// doubled or loose.
[[nodiscard]] Solid wrap(Mesh triangles, double distance, const OffsetOptions& options = {});
/// The offset of a file's solid. Outward, a mesh whose repair would add or drop surface gets the `wrap` of its
/// triangles.
[[nodiscard]] Solid offset_file(const std::filesystem::path& path, double distance, const LoadOptions& load = {},
                                const OffsetOptions& options = {});

/// An operand's stream ended early. What the sink was given is a valid model that is cut off too.
class CutOffError : public InputError {
 public:
  using InputError::InputError;
};

/// Hands over the .bsp of `combine_files` as it grows. An operand may be a pipe or a file that is still being written:
/// the result then grows with it, and every start of it is a true bound. Nothing is read while the sink is busy.
Report stream_boolean(Operation operation, std::span<const std::filesystem::path> files, const ByteSink& sink,
                      const LoadOptions& load = {}, const RefineOptions& refine = {});
/// The same for a scene.
Report stream_scene(const std::filesystem::path& path, const ByteSink& sink, const LoadOptions& load = {},
                    const RefineOptions& refine = {});

inline Solid operator|(const Solid& a, const Solid& b) { return combine(Operation::kUnion, std::array{a, b}); }
inline Solid operator&(const Solid& a, const Solid& b) { return combine(Operation::kIntersection, std::array{a, b}); }
inline Solid operator-(const Solid& a, const Solid& b) { return combine(Operation::kDifference, std::array{a, b}); }
inline Solid operator^(const Solid& a, const Solid& b) { return combine(Operation::kXor, std::array{a, b}); }

/// Locates points in a .bsp of any size, a chunk at a time, without loading it.
[[nodiscard]] std::vector<Location> locate_in_file(const std::filesystem::path& path, std::span<const Vec3> points,
                                                   bool partial = false);

struct LocatedPoints {
  std::vector<Location> locations;
  std::vector<std::string> warnings;
};

/// Locates the points of a text table or a .npy file in a mesh or a .bsp. A .bsp is loaded or streamed, whichever is
/// quicker and fits `memory` bytes; the default is half of what the machine has. Throws InputError if `memory` is
/// given for a mesh, or is too little.
[[nodiscard]] LocatedPoints locate_point_file(const std::filesystem::path& model, const std::filesystem::path& points,
                                              const LoadOptions& options = {},
                                              std::optional<std::uint64_t> memory = std::nullopt);

struct SummaryOptions {
  /// Sum over the exact cells even of a large .bsp, and throw InputError if the volume that it stores is not that.
  bool verify = false;
  /// In bytes. It needs a .bsp, and with `verify` one that fits.
  std::optional<std::uint64_t> memory{};
};

struct ModelSummary {
  TreeInfo info;
  std::vector<Level> levels;
  std::string units;
  std::vector<std::string> warnings;
};

/// Of a mesh or a .bsp. A large .bsp is read a chunk at a time, and its cells are cut in rounded coordinates.
[[nodiscard]] ModelSummary summarise_file(const std::filesystem::path& path, const LoadOptions& load = {},
                                          const SummaryOptions& options = {});

struct FileDescription {
  ModelSummary summary;
  std::optional<std::uint32_t> format_version;  ///< Empty unless it is a .bsp.
  std::vector<PartSummary> parts;               ///< Empty if the file names none.
  std::vector<PartRepair> repairs{};
};

/// `summarise_file`, with what the file says about itself.
[[nodiscard]] FileDescription describe_file(const std::filesystem::path& path, const LoadOptions& load = {},
                                            const SummaryOptions& options = {});

/// Whether a file is a .bsp, by its first bytes or else by its name. It is read, so do not ask this of a pipe.
[[nodiscard]] bool is_bsp_file(const std::filesystem::path& path);

}  // namespace eulerbsp
