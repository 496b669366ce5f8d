// Distances, rays, slices, voxels, clashes and cells of a solid.
//
// All are about the true solid, in which buried faces do not exist. They use every thread, and their results do not
// depend on how many there are. Those that are not named `..._bounds` throw InputError for a solid with FUZZY cells,
// and all do for numbers that are not finite or are beyond 1e40.
#pragma once

#include "eulerbsp/solid.hpp"

namespace eulerbsp {

/// Told the fraction of the work that is done, from any thread but one at a time.
using Progress = std::function<void(double)>;

/// The true value is in here, whatever the FUZZY cells hold.
struct Bounds {
  double lower = 0;
  double upper = 0;
};

/// A text table with three numbers a line, or a .npy array of shape (n, 3). "-" is standard input.
[[nodiscard]] std::vector<Vec3> read_point_file(const std::filesystem::path& path);

/// To the boundary: negative inside, zero exactly on it, and infinite for the empty solid. The sign is exact, and the
/// value is within 6e-14 of the largest coordinate of the solid and the point.
[[nodiscard]] std::vector<double> signed_distances(const Solid& solid, std::span<const Vec3> points,
                                                   const Progress& progress = {});

/// A point of the boundary that a query found. Where it found none, `distance` is infinite and the rest is zero.
struct SurfacePoint {
  double distance = Box::kInfinity;
  Vec3 point{};
  Vec3 normal{};  ///< Outward, of one face that holds the point.
  FaceSource source{};
};

/// With their signed distances.
[[nodiscard]] std::vector<SurfacePoint> nearest_points(const Solid& solid, std::span<const Vec3> points,
                                                       const Progress& progress = {});

/// For any solid. The upper bound is infinite while it has no IN cell.
[[nodiscard]] std::vector<Bounds> distance_bounds(const Solid& solid, std::span<const Vec3> points,
                                                  const Progress& progress = {});

struct Ray {
  Vec3 origin;
  Vec3 direction;  ///< Of any length but zero. Results are lengths, not multiples of this.
};

/// As `read_point_file`, with six columns.
[[nodiscard]] std::vector<Ray> read_ray_file(const std::filesystem::path& path);

/// The length to each ray's first boundary point, or infinity. Touching an edge or a vertex counts, a ray that starts
/// inside finds the way out, and one that starts on the boundary gets zero.
[[nodiscard]] std::vector<double> ray_lengths(const Solid& solid, std::span<const Ray> rays,
                                              const Progress& progress = {});
/// The same, with the point, its normal and its source.
[[nodiscard]] std::vector<SurfacePoint> ray_hits(const Solid& solid, std::span<const Ray> rays,
                                                 const Progress& progress = {});

/// `ray_lengths` for any solid. The upper bound is infinite until the ray is known to meet the boundary.
[[nodiscard]] std::vector<Bounds> ray_bounds(const Solid& solid, std::span<const Ray> rays,
                                             const Progress& progress = {});

struct RayInterval {
  std::uint64_t ray;
  double enters;
  double leaves;
};

/// The stretches of each ray that are in the solid or on it, by ray and then by length. A mere touch gives none.
[[nodiscard]] std::vector<RayInterval> ray_intervals(const Solid& solid, std::span<const Ray> rays,
                                                     const Progress& progress = {});

/// Heights are measured from `origin`, along `normal`.
struct SlicePlane {
  Vec3 origin{};
  Vec3 normal{0, 0, 1};

  /// Unit vectors: the two axes of the outlines, and the normal. Along z those are x and y, along x they are y and z,
  /// and along y they are z and x.
  [[nodiscard]] Matrix3 axes() const;
};

using Vec2 = std::array<double, 2>;

struct SliceOutline {
  /// Closed, without repeating the first. The material is on the left: holes run clockwise.
  std::vector<Vec2> points;
  double area = 0;                       ///< Negative for a hole.
  std::optional<std::uint32_t> hole_in;  ///< For a hole, the outline around it.
};

struct Layer {
  double height = 0;
  std::vector<SliceOutline> outlines;
  double area = 0;
  Vec2 centroid{};
  /// The integrals of uu, vv and uv, with u and v measured from the centroid along the plane's axes.
  std::array<double, 3> second_moments{};
};

/// A layer is what lies just above its plane: one that holds a floor has it, and one that holds a roof does not.
[[nodiscard]] std::vector<Layer> slice(const Solid& solid, std::span<const double> heights,
                                       const SlicePlane& plane = {}, const Progress& progress = {});

/// The true layer holds the inner one, and lies within the outer one.
struct LayerBounds {
  Layer inner;
  Layer outer;
};

/// For any solid.
[[nodiscard]] std::vector<LayerBounds> slice_bounds(const Solid& solid, std::span<const double> heights,
                                                    const SlicePlane& plane = {}, const Progress& progress = {});
/// The middles of slabs of this thickness, from the solid's lowest point up. At most a million. FUZZY cells count as
/// solid.
[[nodiscard]] std::vector<double> layer_heights(const Solid& solid, double step, const SlicePlane& plane = {});

/// One group for each layer, to scale if `units` is one that a file can declare.
void save_svg(std::span<const Layer> layers, const std::filesystem::path& path, std::string_view units = {});

/// Cubes side by side. Arrays over them are in C order: z runs fastest.
struct Grid {
  Vec3 origin;  ///< The low corner.
  double spacing = 1;
  std::array<std::size_t, 3> shape{};

  [[nodiscard]] std::size_t size() const { return shape[0] * shape[1] * shape[2]; }
};

/// From the low corner of the solid's box, with `resolution` cubes along its longest side. FUZZY cells count as solid.
/// Throws InputError for the empty solid, and for a grid that does not fit in memory.
[[nodiscard]] Grid grid_around(const Solid& solid, std::size_t resolution);

/// The volume fraction of each cube.
[[nodiscard]] std::vector<double> voxel_shares(const Solid& solid, const Grid& grid, const Progress& progress = {});
/// The signed distance at each cube's centre.
[[nodiscard]] std::vector<double> distance_grid(const Solid& solid, const Grid& grid, const Progress& progress = {});
/// For any solid.
[[nodiscard]] std::vector<Bounds> voxel_bounds(const Solid& solid, const Grid& grid, const Progress& progress = {});

/// By extension: a .npy array, or a .vti image whose cell data has this name.
void save_grid(const Grid& grid, std::span<const double> values, const std::filesystem::path& path,
               std::string_view name = "share");

/// A .npy array with a last axis of 2, or a .vti image with the arrays `name`_lower and `name`_upper.
void save_grid_bounds(const Grid& grid, std::span<const Bounds> values, const std::filesystem::path& path,
                      std::string_view name = "share");
/// Bounds on `distance_grid`, for any solid.
[[nodiscard]] std::vector<Bounds> distance_grid_bounds(const Solid& solid, const Grid& grid,
                                                       const Progress& progress = {});

struct Part {
  std::string name;
  Solid solid;
  /// Its numbers went through float32, even if they no longer show it.
  bool float32 = false;
};

struct Assembly {
  std::vector<Part> parts;
  std::string units;
  std::vector<std::string> warnings;
};

/// Several files are one part each. One STEP, 3MF, glTF or COLLADA file gives its placed parts. Names are made unique.
[[nodiscard]] Assembly load_assembly(std::span<const std::filesystem::path> files, const LoadOptions& options = {});

struct ClashOptions {
  /// An overlap whose mean thickness is below this counts as touching. The default covers the rounding of the parts'
  /// coordinates: see docs/queries.md.
  std::optional<double> tolerance{};
  Progress progress{};
};

struct Clash {
  std::size_t a;  ///< Indices of parts, with a < b.
  std::size_t b;
  double volume;
};

/// The pairs that overlap, in the order of the parts.
[[nodiscard]] std::vector<Clash> clashes(std::span<const Part> parts, const ClashOptions& options = {});

/// Where two solids overlap, and how much.
struct ClashSite {
  Box box;  ///< Around all that they share.
  /// The largest ball that was found in what they share: its centre, and its diameter. That is a lower bound on how far
  /// one must move to clear the other.
  Vec3 point;
  double depth = 0;
  /// True if it is no deeper than the triangles of STEP parts may be from their curved faces, so that the true parts
  /// may only touch. A smaller `chord_tolerance` tells.
  bool is_within_faceting = false;
};

[[nodiscard]] ClashSite clash_site(const Solid& a, const Solid& b);
/// For any solids: the volume that they share.
[[nodiscard]] Bounds overlap_bounds(const Solid& a, const Solid& b);

struct Separation {
  bool overlaps = false;             ///< Touching does not count: see ClashOptions.
  double distance = Box::kInfinity;  ///< Zero if they overlap.
  /// Where they are closest, in the world. If they overlap, both are one point that is in both.
  Vec3 on_a{};
  Vec3 on_b{};
};

/// Of two solids under rigid poses. Each keeps its index from call to call. Only where their surfaces touch without
/// crossing is a Boolean needed. Throws InputError for a pose that stretches or shears.
[[nodiscard]] Separation separation(const Solid& a, const Affine& pose_a, const Solid& b, const Affine& pose_b,
                                    std::optional<double> tolerance = std::nullopt);

/// The IN cells are numbered as `Solid::cells` lists them, which depends on the tree alone.
struct CellComplex {
  struct Contact {
    std::uint32_t a;  ///< Cell numbers, with a < b.
    std::uint32_t b;
    double area;
  };

  std::vector<EulerTensor> tensors;    ///< Of each cell, at density 1.
  std::vector<Contact> contacts;       ///< The cells that share a face, in order.
  std::vector<std::uint32_t> part_of;  ///< For each cell.
  /// The pieces that hang together by faces, the largest first. Meeting in an edge or a point does not join them.
  std::vector<EulerTensor> parts;
  /// Likewise the empty spaces that are shut off from the outside.
  std::vector<EulerTensor> cavities;
};

[[nodiscard]] CellComplex cell_complex(const Solid& solid, const Progress& progress = {});

/// The number of the cell that holds each point, or -1 outside. A point between cells gets the lowest.
[[nodiscard]] std::vector<std::int64_t> cells_at(const Solid& solid, std::span<const Vec3> points,
                                                 const Progress& progress = {});

}  // namespace eulerbsp
