#include "bsp/surface/rounding/patch_selection.hpp"

#include "base/parallel.hpp"
#include "geometry/meshes/weld.hpp"
#include "geometry/search/box_tree.hpp"

namespace eulerbsp {

namespace {

/// Which cubes of a coarse grid some boxes meet.
class Occupancy {
 public:
  using Cube = std::array<std::uint8_t, 3>;

  explicit Occupancy(const Box& bounds)
      : low_(bounds.low), scale_(kSize / std::max(max_norm(bounds.size()), kSmallestCoordinate)) {}

  [[nodiscard]] Cube cube_of(const Vec3& point) const {
    const auto step = [&](double offset) {
      return static_cast<std::uint8_t>(std::clamp(offset * scale_, 0.0, kSize - 1.0));
    };
    return {step(point.x - low_.x), step(point.y - low_.y), step(point.z - low_.z)};
  }
  void add(const Cube& low, const Cube& high) {
    any_row(low, high, [&](std::size_t row, std::uint64_t bits) { return (rows_[row] |= bits) == 0; });
  }
  [[nodiscard]] bool meets(const Cube& low, const Cube& high) const {
    return any_row(low, high, [&](std::size_t row, std::uint64_t bits) { return (rows_[row] & bits) != 0; });
  }

 private:
  static constexpr std::size_t kSize = 64;

  template <class Test>
  static bool any_row(const Cube& low, const Cube& high, const Test& test) {
    const std::uint64_t bits = ~std::uint64_t{0} << low[0] & ~std::uint64_t{0} >> (kSize - 1 - high[0]);
    for (std::size_t z = low[2]; z <= high[2]; ++z) {
      for (std::size_t y = low[1]; y <= high[1]; ++y) {
        if (test(z * kSize + y, bits)) return true;
      }
    }
    return false;
  }

  Vec3 low_;
  double scale_;
  std::vector<std::uint64_t> rows_ = std::vector<std::uint64_t>(kSize * kSize);
};

/// For each triangle, whether its box is within the tolerance of a touched one's. Where many are touched, all are.
std::vector<std::uint8_t> near_triangles(const TiledSurface& surface, const Tolerance& tolerance) {
  const Mesh& mesh = surface.mesh;
  const auto touched = mesh.triangles.size() - static_cast<std::size_t>(std::ranges::count(surface.triangle_flags, 0));
  if (touched == 0 || 3 * touched >= mesh.triangles.size())
    return std::vector<std::uint8_t>(mesh.triangles.size(), touched == 0 ? 0 : 1);
  std::vector<Box> boxes;
  Box bounds;
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    if (surface.triangle_flags[t] == 0) continue;
    const Box box = bounds_of(corners_of(mesh, t));
    // Edits move faces by several tolerances at most.
    bounds.include(boxes.emplace_back(grown(box, 8 * std::max(tolerance.at(box.low), tolerance.at(box.high)))));
  }
  Occupancy grid(bounds);
  for (const Box& box : boxes) grid.add(grid.cube_of(box.low), grid.cube_of(box.high));
  Buffer<Occupancy::Cube> cubes(mesh.vertices.size());
  parallel_batches(cubes.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t v = first; v < end; ++v) cubes[v] = grid.cube_of(mesh.vertices[v]);
  });
  const BoxTree index(boxes);
  std::vector<std::uint8_t> is_near = surface.triangle_flags;
  parallel_batches(is_near.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t t = first; t < end; ++t) {
      const auto& [a, b, c] = mesh.triangles[t];
      Occupancy::Cube low{};
      Occupancy::Cube high{};
      for (std::size_t axis = 0; axis < 3; ++axis) {
        low[axis] = std::min(std::min(cubes[a][axis], cubes[b][axis]), cubes[c][axis]);
        high[axis] = std::max(std::max(cubes[a][axis], cubes[b][axis]), cubes[c][axis]);
      }
      if (is_near[t] != 0 || !grid.meets(low, high)) continue;
      const Box box = bounds_of(corners_of(mesh, t));
      index.search([&](const Box& other) { return is_near[t] == 0 && overlap(box, other); },
                   [&](std::uint32_t) { is_near[t] = 1; });
    }
  });
  return is_near;
}

}  // namespace

SelectedPatch select_patch(const TiledSurface& surface, const Tolerance& tolerance) {
  const Mesh& mesh = surface.mesh;
  const std::vector<std::uint8_t> is_near = near_triangles(surface, tolerance);
  const auto has_any = [&](std::size_t t, const std::vector<std::uint8_t>& marks) {
    return (marks[mesh.triangles[t][0]] | marks[mesh.triangles[t][1]] | marks[mesh.triangles[t][2]]) != 0;
  };
  std::vector<std::uint8_t> is_surrounded(mesh.vertices.size());
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    const Triangle& corners = mesh.triangles[t];
    if (is_near[t] == 0 && !has_any(t, surface.vertex_flags)) continue;
    const bool is_at_seam = std::ranges::any_of(
        corners, [&](std::uint32_t v) { return (surface.vertex_flags[v] & TiledSurface::kOnSeam) != 0; });
    for (const std::uint32_t vertex : corners) {
      if (is_near[t] != 0 || is_at_seam || surface.vertex_flags[vertex] != 0) is_surrounded[vertex] = 1;
    }
  }

  SelectedPatch selected;
  Patch& patch = selected.patch;
  for (std::uint32_t t = 0; t < mesh.triangles.size(); ++t) {
    if (has_any(t, is_surrounded)) selected.triangles.push_back(t);
  }
  std::vector<std::uint32_t> numbers(selected.triangles.empty() ? 0 : mesh.vertices.size(), kNoIndex);
  patch.faces.reserve(2 * selected.triangles.size());
  patch.mesh.triangles.reserve(2 * selected.triangles.size());
  for (const std::uint32_t t : selected.triangles) {
    patch.faces.push_back({surface.sources[t], 0, surface.triangle_flags[t] != 0,
                           (surface.triangle_flags[t] & TiledSurface::kChanged) != 0, is_near[t] != 0});
    for (std::uint32_t& vertex : patch.mesh.triangles.emplace_back(mesh.triangles[t])) {
      if (numbers[vertex] == kNoIndex) {
        numbers[vertex] = static_cast<std::uint32_t>(selected.vertices.size());
        selected.vertices.push_back(vertex);
        patch.mesh.vertices.push_back(mesh.vertices[vertex]);
        const bool is_on_seam = (surface.vertex_flags[vertex] & TiledSurface::kOnSeam) != 0;
        patch.flags.push_back(static_cast<std::uint8_t>((is_surrounded[vertex] != 0 ? Patch::kSurrounded : 0) |
                                                        (is_on_seam ? Patch::kMayGo : 0)));
      }
      vertex = numbers[vertex];
    }
  }
  weld_patch(patch);
  return selected;
}

void weld_patch(Patch& patch) {
  std::vector<std::uint32_t> firsts(patch.flags.size());
  IndexTable table(firsts.size());
  for (std::uint32_t v = 0; v < firsts.size(); ++v) {
    firsts[v] = !patch.is_surrounded(v) ? v : table.find_or_add(hash_of(patch.at(v)), v, [&](std::uint32_t other) {
      return patch.at(other) == patch.at(v);
    });
    patch.flags[firsts[v]] |= patch.flags[v];
  }
  for (Triangle& triangle : patch.mesh.triangles)
    triangle = {firsts[triangle[0]], firsts[triangle[1]], firsts[triangle[2]]};
  patch.link();
}

void put_back(SelectedPatch selected, TiledSurface& surface) {
  Mesh& mesh = surface.mesh;
  const Patch& patch = selected.patch;
  for (std::size_t v = 0; v < patch.mesh.vertices.size(); ++v) {
    if (v == selected.vertices.size()) {
      selected.vertices.push_back(static_cast<std::uint32_t>(mesh.vertices.size()));
      mesh.vertices.emplace_back();
    }
    mesh.vertices[selected.vertices[v]] = patch.mesh.vertices[v];
  }
  constexpr Triangle kRemoved{};
  for (std::size_t face = 0; face < patch.faces.size(); ++face) {
    const Triangle& own = patch.mesh.triangles[face];
    const Triangle triangle{selected.vertices[own[0]], selected.vertices[own[1]], selected.vertices[own[2]]};
    if (face < selected.triangles.size()) {
      mesh.triangles[selected.triangles[face]] = patch.faces[face].is_alive ? triangle : kRemoved;
    } else if (patch.faces[face].is_alive) {
      mesh.triangles.push_back(triangle);
      surface.sources.push_back(patch.faces[face].source);
    }
  }
  std::size_t kept = 0;
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    if (repeats_a_vertex(mesh.triangles[t])) continue;
    mesh.triangles[kept] = mesh.triangles[t];
    surface.sources[kept++] = surface.sources[t];
  }
  mesh.triangles.resize(kept);
  surface.sources.resize(kept);
  drop_unused_vertices(mesh);
}

}  // namespace eulerbsp
