#include "pipeline/top/preview.hpp"

#include "base/parallel_lists.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/twins.hpp"

namespace eulerbsp {
namespace {

using LatticePoint = std::array<std::uint16_t, 3>;

struct KeptTriangle {
  std::array<LatticePoint, 3> corners;
  std::array<std::int16_t, 3> normal;
  std::uint32_t run;
  std::int32_t key;  ///< The low half of its `winding_key`.
};

/// Above this, the fine grid is made coarser, so that memory stays bounded.
constexpr std::size_t kMostKept = 180'000;
constexpr double kNormalLength = 1 << 14;

/// Cells that are each a box of whole fine cells. So a triangle that the fine grid dropped would be dropped here too,
/// and the picture has no holes.
class Grid {
 public:
  /// A fine cell is 2 to the power `cell_bits` steps of the lattice wide. `width` is in fine cells, and at least 1.
  Grid(unsigned cell_bits, double width) : cell_bits_(cell_bits), scale_(static_cast<std::uint64_t>(65536 / width)) {}

  [[nodiscard]] std::uint64_t cell_of(const LatticePoint& point) const {
    const auto along = [&](std::size_t k) { return (std::uint64_t{point[k]} >> cell_bits_) * scale_ >> 16; };
    return along(0) | along(1) << 16 | along(2) << 32;
  }

  /// The triangles with corners in three cells, and of those in the same three only the first.
  [[nodiscard]] std::vector<KeptTriangle> thinned(std::span<const KeptTriangle> triangles) const {
    struct Spread {
      std::uint64_t key;
      std::size_t triangle;
    };
    const auto spread = parallel_gather<Spread>(triangles.size(), [&](std::size_t i, std::vector<Spread>& own) {
      const auto [a, b, c] = cells_of(triangles[i]);
      if (a != b && b != c && c != a) own.push_back({scramble(a) + scramble(b) + scramble(c), i});
    });
    const Buffer<std::uint32_t> firsts = first_copies(
        spread.size(), [&](std::size_t i) { return spread[i].key; },
        [&](std::size_t i, std::size_t j) { return spread[i].key == spread[j].key; });
    return parallel_gather<KeptTriangle>(spread.size(), [&](std::size_t i, std::vector<KeptTriangle>& kept) {
      if (firsts[i] == i) kept.push_back(triangles[spread[i].triangle]);
    });
  }

  [[nodiscard]] std::array<std::uint64_t, 3> cells_of(const KeptTriangle& triangle) const {
    return {cell_of(triangle.corners[0]), cell_of(triangle.corners[1]), cell_of(triangle.corners[2])};
  }

 private:
  unsigned cell_bits_;
  std::uint64_t scale_;
};

std::vector<KeptTriangle> kept_of_batch(const MeshBatch& batch, const Preview& lattice, const PartList* parts,
                                        unsigned cell_bits) {
  std::vector<KeptTriangle> kept;
  const double scale = 1 / lattice.step;
  const std::uint64_t cell_mask = (0xffffU >> cell_bits << cell_bits) * std::uint64_t{0x100010001};
  for (std::size_t t = batch.first; t < batch.end; ++t) {
    std::array<std::uint64_t, 3> points{};
    for (std::size_t k = 0; k < 3; ++k) {
      const Vec3 steps = scale * (batch.mesh->vertices[batch.mesh->triangles[t][k]] - lattice.origin);
      const auto whole = [](double value) { return static_cast<std::uint64_t>(static_cast<std::int64_t>(value)); };
      points[k] = whole(steps.x) | whole(steps.y) << 16 | whole(steps.z) << 32;
    }
    const auto [a, b, c] = points;
    if (((a ^ b) & cell_mask) == 0 || ((b ^ c) & cell_mask) == 0 || ((c ^ a) & cell_mask) == 0) continue;
    KeptTriangle& triangle = kept.emplace_back();
    for (std::size_t i = 0; i < 9; ++i)
      triangle.corners[i / 3][i % 3] = static_cast<std::uint16_t>(points[i / 3] >> 16 * (i % 3));
    const Corners corners = corners_of(*batch.mesh, t);
    triangle.key = static_cast<std::int32_t>(winding_key(corners));
    const Vec3 normal = area_normal(corners);
    const double size = length(normal);
    for (std::size_t k = 0; k < 3 && size > 0; ++k)
      triangle.normal[k] = static_cast<std::int16_t>(kNormalLength * (normal[k] / size));
    triangle.run = parts != nullptr ? parts->run_of(batch.mesh->face(t)) : 0;
  }
  return kept;
}

/// Interleaves the bits of a point, so that sorting by it keeps neighbours together.
std::uint64_t morton_key(const LatticePoint& point) {
  std::uint64_t key = 0;
  for (std::size_t k = 0; k < 3; ++k) {
    std::uint64_t bits = point[k];
    bits = (bits | bits << 16) & 0xff0000ff;
    bits = (bits | bits << 8) & 0xf00f00f00f;
    bits = (bits | bits << 4) & 0xc30c30c30c3;
    key |= ((bits | bits << 2) & 0x249249249249) << k;
  }
  return key;
}

template <class Whole>
Vec3 as_vector(const std::array<Whole, 3>& values) {
  return {1.0 * values[0], 1.0 * values[1], 1.0 * values[2]};
}

/// Sums over the corners in one cell, with the planes of their triangles.
class Cluster {
 public:
  void add(const Vec3& point, const Vec3& normal) {
    ++count_;
    sum_ += point;
    for (std::size_t k = 0; k < 3; ++k) normals_[k] += normal[k] * normal;
    pull_ += dot(normal, point) * normal;
  }

  /// The point nearest to all the planes, which keeps edges sharp and thin parts thick. A weak spring holds it near the
  /// mean where the planes leave it free.
  [[nodiscard]] LatticePoint lattice_point() const {
    const Vec3 mean = sum_ / count_;
    Matrix3 held = normals_;
    for (std::size_t k = 0; k < 3; ++k) held[k][k] += 0.05 * count_;
    const Matrix3 cofactors{cross(held[1], held[2]), cross(held[2], held[0]), cross(held[0], held[1])};
    const Vec3 best = mean + cofactors * (pull_ - normals_ * mean) / dot(held[0], cofactors[0]);
    const auto rounded = [](double value) { return static_cast<std::uint16_t>(std::clamp(value + 0.5, 0.0, 65535.0)); };
    return {rounded(best.x), rounded(best.y), rounded(best.z)};
  }

 private:
  double count_ = 0;
  Vec3 sum_;
  Matrix3 normals_{};
  Vec3 pull_;
};

/// Where each corner of `shown` goes. The `others` only help to place the vertices.
Buffer<LatticePoint> clustered_corners(std::span<const KeptTriangle> shown, std::span<const KeptTriangle> others,
                                       const Grid& grid) {
  // One corner each of every other triangle is plenty.
  const std::size_t own = 3 * shown.size();
  const std::size_t count = own + others.size() / 2;
  const auto triangle_of = [&](std::size_t i) -> auto& { return i < own ? shown[i / 3] : others[2 * (i - own)]; };
  Buffer<std::uint64_t> cells(count);
  parallel_batches(count, [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) cells[i] = scramble(grid.cell_of(triangle_of(i).corners[i % 3]));
  });
  Buffer<LatticePoint> corners(own);
  const auto cluster_bucket = [&](std::size_t, std::size_t, std::span<const std::uint32_t> members) {
    IndexTable table(members.size());
    std::vector<std::uint64_t> keys;
    std::vector<Cluster> clusters;
    std::vector<std::uint32_t> cluster_of;
    for (const std::uint32_t i : members) {
      std::uint32_t& cluster = table.slot(cells[i], [&](std::uint32_t c) { return keys[c] == cells[i]; });
      if (cluster == kNoIndex && i >= own) continue;
      if (cluster == kNoIndex) {
        cluster = static_cast<std::uint32_t>(keys.size());
        keys.push_back(cells[i]);
        clusters.emplace_back();
      }
      clusters[cluster].add(as_vector(triangle_of(i).corners[i % 3]), as_vector(triangle_of(i).normal) / kNormalLength);
      if (i < own) cluster_of.push_back(cluster);
    }
    std::vector<LatticePoint> points(clusters.size());
    std::ranges::transform(clusters, points.begin(), &Cluster::lattice_point);
    for (std::size_t k = 0; k < cluster_of.size(); ++k) corners[members[k]] = points[cluster_of[k]];
  };
  const std::size_t buckets = batches_for(count);
  parallel_buckets(
      count, buckets, [&](std::size_t i) { return (cells[i] >> 32) * buckets >> 32; }, cluster_bucket);
  return corners;
}

/// `shown` are the triangles that the grid leaves.
NumberedMesh clustered(std::span<const KeptTriangle> shown, std::span<const KeptTriangle> others, const Grid& grid) {
  const Buffer<LatticePoint> corners = clustered_corners(shown, others, grid);
  // Triangles that follow each other should share corners and their run, which makes them cheap to store.
  struct Place {
    std::uint32_t run;
    std::uint64_t high;
    std::uint64_t low;
    std::size_t triangle;
    auto operator<=>(const Place&) const = default;
  };
  auto order = parallel_gather<Place>(shown.size(), [&](std::size_t t, std::vector<Place>& places) {
    const auto key = [&](std::size_t k) { return morton_key(corners[3 * t + k]); };
    const auto [low, high] = std::minmax({key(0), key(1), key(2)});
    if (corners[3 * t] != corners[3 * t + 1] && corners[3 * t + 1] != corners[3 * t + 2] &&
        corners[3 * t + 2] != corners[3 * t])
      places.push_back({shown[t].run, high, low, t});
  });
  parallel_sort(std::span(order));
  const auto corner = [&](std::size_t i) { return corners[3 * order[i / 3].triangle + i % 3]; };
  const Buffer<std::uint32_t> firsts = first_copies(
      3 * order.size(), [&](std::size_t i) { return scramble(morton_key(corner(i))); },
      [&](std::size_t i, std::size_t j) { return corner(i) == corner(j); });
  NumberedMesh mesh;
  mesh.triangles.resize(order.size());
  for (std::size_t i = 0; i < firsts.size(); ++i) {
    const bool is_new = firsts[i] == i;
    mesh.triangles[i / 3][i % 3] =
        is_new ? static_cast<std::uint32_t>(mesh.vertices.size()) : mesh.triangles[firsts[i] / 3][firsts[i] % 3];
    if (is_new) mesh.vertices.push_back(as_vector(corner(i)));
  }
  for (const Place& place : order) mesh.faces.push_back(place.run);
  return mesh;
}

/// Two-sided sheets have no volume, so they are no part of the solid.
void drop_sheets(std::vector<KeptTriangle>& triangles) {
  erase_twins(triangles, [](const KeptTriangle& triangle) { return static_cast<std::uint64_t>(triangle.key); });
}

/// The one pass over the mesh. It raises `cell_bits` if it must.
std::vector<KeptTriangle> kept_of(const BatchSource& source, const Preview& lattice, const PartList* parts,
                                  unsigned& cell_bits) {
  // A batch may keep all its triangles, and a mesh that is not in memory has no room for that.
  const std::size_t at_once = source.whole != nullptr ? 256 : 16;
  std::vector<KeptTriangle> kept;
  for (std::size_t first = 0; first < source.batches; first += at_once) {
    std::vector<std::vector<KeptTriangle>> found(std::min(at_once, source.batches - first));
    parallel_for_each(found.size(), [&](std::size_t i) {
      found[i] = kept_of_batch(source.read(first + i), lattice, parts, cell_bits);
    });
    if (first == 0) kept = concatenated(std::exchange(found, {}));
    for (const std::vector<KeptTriangle>& own : found) kept.insert(kept.end(), own.begin(), own.end());
    if (kept.size() <= kMostKept) continue;
    drop_sheets(kept);
    kept = Grid(cell_bits, 1).thinned(kept);
    while (kept.size() > kMostKept * 3 / 4) kept = Grid(++cell_bits, 1).thinned(kept);
  }
  return kept;
}

}  // namespace

Preview preview_of(const BatchSource& source, const Header& header, const Team& team, PreviewSize size) {
  const auto wanted = static_cast<double>(std::min(static_cast<std::uint64_t>(size), header.triangles / 6));
  // How many triangles a grid leaves is hard to foresee. So the pass keeps all that a fine grid leaves, which is
  // several times too many, and coarser grids are tried on those.
  const double fine_cell = std::sqrt(header.area / (2.2 * wanted));
  Preview preview{header.box.low, std::max(fine_cell / 2, max_norm(header.box.size()) / 65000), {}};
  unsigned cell_bits = 1;
  std::vector<KeptTriangle> kept = kept_of(source, preview, header.legend.parts.get(), cell_bits);
  cell_bits = std::ranges::max(team.all_values(cell_bits));
  if (team.size() > 1) kept = team.all_items(kept);
  drop_sheets(kept);

  double width = std::max(1.0, std::sqrt(static_cast<double>(kept.size()) / wanted) - 0.2);
  std::vector<KeptTriangle> shown = Grid(cell_bits, width).thinned(kept);
  while (static_cast<double>(shown.size()) > 1.1 * wanted) {
    width *= std::sqrt(static_cast<double>(shown.size()) / wanted);
    shown = Grid(cell_bits, width).thinned(kept);
  }
  // Points were rounded down to the lattice.
  preview.origin = flush_tiny(preview.origin + 0.5 * Vec3{preview.step, preview.step, preview.step});
  preview.lattice_mesh = clustered(shown, kept, Grid(cell_bits, width));
  if (!header.legend.parts) preview.lattice_mesh.faces.clear();
  return preview;
}

}  // namespace eulerbsp
