// By the divergence theorem, a cube's material is the volume under the pieces of surface in it, plus the shadow of
// those above it. Only the cubes that the surface enters need any arithmetic.
#include <fmt/core.h>

#include "base/huge_pages.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "geometry/numbers/limits.hpp"
#include "geometry/polygons/cut_polygon.hpp"
#include "solid/queries/walked.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp {
namespace {

void check_grid(const Grid& grid, std::size_t bytes_each, const Solid& solid) {
  if (!in_range(grid.origin)) throw InputError("the grid's origin " + range_fault(grid.origin));
  if (!(grid.spacing >= kSmallestCoordinate && grid.spacing <= kLargestCoordinate))
    throw InputError("the grid's spacing must be from 1e-60 to 1e40");
  const auto [nx, ny, nz] = grid.shape;
  if (std::min({nx, ny, nz}) == 0) throw InputError("a grid needs a cube along each axis");
  const double bytes =
      static_cast<double>(bytes_each) * static_cast<double>(nx) * static_cast<double>(ny) * static_cast<double>(nz);
  const double limit = 0.75 * static_cast<double>(SolidState::of(solid).spare_memory().value_or(memory_limit()));
  if (bytes > limit || std::max({nx, ny, nz}) > std::size_t{1} << 30) {
    throw InputError(fmt::format(
        "a grid of {} x {} x {} cubes needs {:.3g} GB, and does not fit the {:.3g} GB of memory that are available", nx,
        ny, nz, bytes / 1e9, limit / 1e9));
  }
}

/// A triangle gains a corner at most from each wall of a cube. Rounding may add a few.
struct CubePolygon {
  std::array<Vec3, 16> corners;
  std::uint32_t count = 0;
};

/// Leaves the part above the wall in `rest`, and puts the part below it in `below`.
void cut_off(CubePolygon& rest, std::size_t axis, double wall, CubePolygon& below) {
  const CubePolygon whole = rest;
  rest.count = below.count = 0;
  cut_polygon(
      whole.count, [&](std::uint32_t k) { return whole.corners[k]; },
      [&](std::uint32_t k) { return sign_of(whole.corners[k][axis] - wall); },
      [&](const Vec3& a, const Vec3& b) {
        // From the lower end, so that both triangles of an edge get the same point.
        const Vec3& low = a[axis] < b[axis] ? a : b;
        const Vec3& high = a[axis] < b[axis] ? b : a;
        Vec3 point = low + (wall - low[axis]) / (high[axis] - low[axis]) * (high - low);
        point[axis] = wall;
        return point;
      },
      [&](std::size_t side, const Vec3& corner, const Vec3&, bool) {
        CubePolygon& half = side == kAbove ? rest : below;
        if (half.count < half.corners.size()) half.corners[half.count++] = corner;
      });
}

/// The first and last step along an axis that a range enters. All below the grid is step -1, and all above it `size`.
std::array<std::int64_t, 2> steps_of(double low, double high, std::size_t size) {
  const auto held = [&](double step) {
    return static_cast<std::int64_t>(std::clamp(step, -1.0, static_cast<double>(size)));
  };
  return {held(std::floor(low)), held(std::max(std::floor(low), std::ceil(high) - 1))};
}

template <class Visit>
void for_each_step(CubePolygon rest, std::size_t axis, std::size_t size, const Visit& visit) {
  if (rest.count < 3) return;
  const Box box = bounds_of({rest.corners.data(), rest.count});
  const auto [first, last] = steps_of(box.low[axis], box.high[axis], size);
  CubePolygon below;
  for (std::int64_t step = first; step < last && rest.count >= 3; ++step) {
    cut_off(rest, axis, static_cast<double>(step + 1), below);
    if (step >= 0) visit(static_cast<std::size_t>(step), below);
  }
  if (last >= 0) visit(static_cast<std::size_t>(last), rest);
}

/// The cubes of one step along x.
class VoxelSlab {
 public:
  VoxelSlab(std::size_t x, const Grid& grid)
      : x_(static_cast<double>(x)), rows_(grid.shape[1]), height_(grid.shape[2]) {}

  void add(const Corners& c) {
    CubePolygon rest{{c[0], c[1], c[2]}, 3};
    CubePolygon piece;
    const Box box = bounds_of(c);
    if (box.low.x < x_) cut_off(rest, 0, x_, piece);
    if (box.high.x > x_ + 1) cut_off(rest, 0, x_ + 1, piece);
    for_each_step(box.high.x > x_ + 1 ? piece : rest, 1, rows_, [&](std::size_t y, const CubePolygon& column) {
      if (y == rows_) return;
      for_each_step(column, 2, height_, [&](std::size_t z, const CubePolygon& polygon) { measure(y, z, polygon); });
    });
  }

  /// For a surface that comes in parts. It adds to how much each cube has more than the one above it.
  void add_differences(double* shares) && {
    for (const Piece& piece : pieces_) {
      double* const column = shares + piece.y * height_;
      if (piece.z < height_) column[piece.z] += piece.volume;
      if (piece.z > 0) column[piece.z - 1] += piece.area - (piece.z < height_ ? piece.volume : 0);
    }
  }

  /// The shares must be zero.
  void fill(double* shares) && {
    std::ranges::stable_sort(pieces_, {}, [](const Piece& piece) { return std::pair(piece.y, ~piece.z); });
    for (std::size_t i = 0; i < pieces_.size();) {
      const std::size_t y = pieces_[i].y;
      double* const column = shares + y * height_;
      const auto goes_on = [&] { return i < pieces_.size() && pieces_[i].y == y; };
      for (double shadow = 0; goes_on();) {
        const std::size_t z = pieces_[i].z;
        double share = shadow;
        for (; goes_on() && pieces_[i].z == z; ++i) {
          share += pieces_[i].volume;
          shadow += pieces_[i].area;
        }
        if (z < height_) column[z] = std::clamp(share, 0.0, 1.0) + 0.0;
        // A cube that the surface does not enter is full or empty.
        const std::size_t next = goes_on() ? pieces_[i].z + 1 : 0;
        if (next < z) shadow = std::round(shadow);
        if (shadow > 0) std::fill(column + next, column + z, 1.0);
      }
    }
  }

 private:
  struct Piece {
    std::uint32_t y;
    std::uint32_t z;
    double area;    ///< Of its shadow, signed.
    double volume;  ///< Under it, within its cube.
  };

  void measure(std::size_t y, std::size_t z, const CubePolygon& polygon) {
    if (polygon.count < 3) return;
    const auto& c = polygon.corners;
    const auto floor = static_cast<double>(z);
    double area = 0;
    double volume = 0;
    for (std::size_t k = 2; k < polygon.count; ++k) {
      const double twice = area_normal({c[0], c[k - 1], c[k]}).z;
      area += twice;
      volume += twice * ((c[0].z - floor) + (c[k - 1].z - floor) + (c[k].z - floor));
    }
    pieces_.push_back({static_cast<std::uint32_t>(y), static_cast<std::uint32_t>(z), area / 2, volume / 6});
  }

  double x_;
  std::size_t rows_;
  std::size_t height_;
  std::vector<Piece> pieces_;
};

/// Calls `use(x, slab)` for each slab that the mesh enters, on any threads.
template <class Use>
void for_each_slab(const Mesh& mesh, const Grid& grid, const Use& use) {
  Mesh local{mesh.vertices, {}};
  for (Vec3& point : local.vertices) point = (point - grid.origin) / grid.spacing;
  std::vector<std::vector<std::uint32_t>> slabs(grid.shape[0]);
  for (std::uint32_t t = 0; t < mesh.triangles.size(); ++t) {
    const Box box = bounds_of(corners_of(local, mesh.triangles[t]));
    const auto [first, last] = steps_of(box.low.x, box.high.x, slabs.size());
    for (std::int64_t x = std::max<std::int64_t>(first, 0); x <= std::min(last, std::ssize(slabs) - 1); ++x)
      slabs[static_cast<std::size_t>(x)].push_back(t);
  }
  parallel_for_each(slabs.size(), [&](std::size_t x) {
    VoxelSlab slab(x, grid);
    for (const std::uint32_t t : slabs[x]) slab.add(corners_of(local, mesh.triangles[t]));
    use(x, std::move(slab));
  });
}

std::vector<double> shares_of(const Mesh& mesh, const Grid& grid, ProgressCounter& counter) {
  std::vector<double> shares;
  shares.reserve(grid.size());
  prefer_huge_pages(shares.data(), grid.size());
  shares.resize(grid.size());
  for_each_slab(mesh, grid, [&](std::size_t x, VoxelSlab slab) {
    std::move(slab).fill(shares.data() + x * grid.shape[1] * grid.shape[2]);
    counter.add();
  });
  return shares;
}

/// Gives the surfaces of all the cells of these kinds, some thousand triangles at a time. Shared faces cancel in any
/// sum.
void for_each_lot_of_cells(const RootedTree& tree, KindSet material, const std::function<void(const Mesh&)>& visit) {
  Mesh lot;
  Clipper clipper(tree.box, 0x1p-42 * max_norm(tree.box.size()));
  for_each_cell(clipper, Clipper::root_shape(), tree.root, material, [&](CellKind, const CellShape& cell) {
    const Polyhedron shape = cell.polyhedron();
    const auto first = static_cast<std::uint32_t>(lot.vertices.size());
    lot.vertices.insert(lot.vertices.end(), shape.vertices.begin(), shape.vertices.end());
    for (std::size_t f = 0; f < shape.face_ends.size(); ++f) {
      const std::span<const std::uint32_t> face = shape.face(f);
      for (std::size_t k = 2; k < face.size(); ++k)
        lot.triangles.push_back({first + face[0], first + face[k - 1], first + face[k]});
    }
    if (lot.triangles.size() >= kBatchSize) visit(std::exchange(lot, {}));
    return true;
  });
  visit(lot);
}

/// For a model that does not fit in memory. Its file is read once.
std::vector<double> streamed_shares(StoredModel& model, KindSet material, const Grid& grid) {
  std::vector<double> shares(grid.size());
  const auto add = [&](const Mesh& part) {
    for_each_slab(part, grid, [&](std::size_t x, VoxelSlab slab) {
      std::move(slab).add_differences(shares.data() + x * grid.shape[1] * grid.shape[2]);
    });
  };
  if (model.owns_its_boundary()) model.for_each_owned(model.header().box, add);
  if (!model.owns_its_boundary()) for_each_lot_of_cells(model.tree(), material, add);
  for (std::size_t start = 0; start < shares.size(); start += grid.shape[2]) {
    double share = 0;
    for (std::size_t i = start + grid.shape[2]; i-- > start;) {
      // The sum's roundings must not reach the cubes that the surface does not enter.
      share += shares[i];
      if (std::abs(share - std::round(share)) < 0x1p-40) share = std::round(share);
      shares[i] = std::clamp(share, 0.0, 1.0) + 0.0;
    }
  }
  return shares;
}

/// `query` answers for some of the cubes' centres.
template <class Query>
auto at_centres(const Solid& solid, const Grid& grid, const Progress& progress, const Query& query) {
  decltype(query(solid, {}, {})) values;
  check_grid(grid, sizeof values[0], solid);
  const std::size_t run = SolidState::of(solid).spare_memory() ? 1 << 14 : 1 << 21;
  values.reserve(grid.size());
  ProgressCounter counter(progress, grid.size());
  for (std::vector<Vec3> centres; values.size() < grid.size(); centres.clear()) {
    for (std::size_t i = values.size(); i < grid.size() && centres.size() < run; ++i) {
      const auto middle = [](std::size_t step) { return static_cast<double>(step) + 0.5; };
      const std::size_t column = i / grid.shape[2];
      centres.push_back(grid.origin + grid.spacing * Vec3{middle(column / grid.shape[1]),
                                                          middle(column % grid.shape[1]), middle(i % grid.shape[2])});
    }
    std::ranges::copy(query(solid, centres, {}), std::back_inserter(values));
    counter.add(centres.size());
  }
  return values;
}

Box outer_bounds(const SolidState& state) {
  if (state.fits_in_memory()) return state.bounding_surface(true).bounds();
  const RootedTree tree = state.any_tree();
  Box box;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    box.low[axis] = lowest_along(tree, kOuterSolid, kIdentity[axis]);
    box.high[axis] = -lowest_along(tree, kOuterSolid, -kIdentity[axis]);
  }
  return box;
}

}  // namespace

Grid grid_around(const Solid& solid, std::size_t resolution) {
  if (resolution == 0) throw InputError("the resolution must be at least 1");
  const SolidState& state = SolidState::of(solid);
  const Box box = outer_bounds(state);
  if (box.low.x > box.high.x) throw InputError(state.notes().name + ": the solid is empty, so it has no grid");
  const auto count = static_cast<double>(std::min(resolution, std::size_t{1} << 40));
  Grid grid{box.low, max_norm(box.size()) / count};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    // A side that is a whole number of cubes but for rounding gets no further one.
    const double cubes = std::ceil(box.size()[axis] / grid.spacing * (1 - 0x1p-46));
    grid.shape[axis] = static_cast<std::size_t>(std::clamp(cubes, 1.0, count));
  }
  check_grid(grid, sizeof(double), solid);
  return grid;
}

std::vector<double> voxel_shares(const Solid& solid, const Grid& grid, const Progress& progress) {
  check_grid(grid, sizeof(double), solid);
  const SolidState& state = SolidState::of(solid);
  state.require_complete();
  if (!state.fits_in_memory()) return streamed_shares(*state.file(), kInnerSolid, grid);
  const Mesh& mesh = surface_for_query(solid, progress).mesh();
  ProgressCounter counter(progress, grid.shape[0], kShareOfSurface);
  return shares_of(mesh, grid, counter);
}

std::vector<Bounds> voxel_bounds(const Solid& solid, const Grid& grid, const Progress& progress) {
  check_grid(grid, sizeof(double) + sizeof(Bounds), solid);
  const SolidState& state = SolidState::of(solid);
  const bool is_streamed = !state.fits_in_memory();
  const double of_cells = state.is_fuzzy() || is_streamed ? 0x1p-38 * max_norm(state.file()->header().box.size()) : 0;
  const double rounding =
      is_streamed ? 0x1p-44 * state.any_tree().magnitude() : state.bounding_surface(true).rounding();
  // A surface that has moved this far takes or gives that much of a cube, for each time that it passes through it.
  const double doubt = 16 * (of_cells + rounding) / grid.spacing + (is_streamed ? 0x1p-39 : 0x1p-44);
  ProgressCounter counter(progress, 2 * grid.shape[0]);
  std::vector<Bounds> bounds(grid.size());
  for (const bool is_outer : {false, true}) {
    const std::vector<double> shares = is_streamed
                                           ? streamed_shares(*state.file(), is_outer ? kOuterSolid : kInnerSolid, grid)
                                           : shares_of(state.bounding_surface(is_outer).mesh(), grid, counter);
    for (std::size_t i = 0; i < shares.size(); ++i)
      (is_outer ? bounds[i].upper : bounds[i].lower) = std::clamp(shares[i] + (is_outer ? doubt : -doubt), 0.0, 1.0);
  }
  return bounds;
}

std::vector<double> distance_grid(const Solid& solid, const Grid& grid, const Progress& progress) {
  return at_centres(solid, grid, progress, signed_distances);
}

std::vector<Bounds> distance_grid_bounds(const Solid& solid, const Grid& grid, const Progress& progress) {
  return at_centres(solid, grid, progress, distance_bounds);
}

}  // namespace eulerbsp
