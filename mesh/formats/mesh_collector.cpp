#include "mesh/formats/mesh_collector.hpp"

#include <numeric>
#include <unordered_map>

#include "geometry/polygons/triangulate.hpp"
#include "mesh/formats/stl_batches.hpp"

namespace eulerbsp {
namespace {

/// Rewrites `polygon` to start and run as `model` does, if the two have the same outline. True if it was reversed.
bool align_with(const Mesh& mesh, std::span<const std::uint32_t> model, std::span<std::uint32_t> polygon) {
  const auto position = [&](std::uint32_t v) { return mesh.vertices[v]; };
  std::vector<std::uint32_t> turned(polygon.begin(), polygon.end());
  for (const bool reversed : {false, true}) {
    if (reversed) std::ranges::reverse(turned);
    std::ranges::rotate(turned, std::ranges::find(turned, position(model[0]), position));
    if (std::ranges::equal(turned, model, {}, position, position)) {
      std::ranges::copy(turned, polygon.begin());
      return reversed;
    }
  }
  return false;
}

}  // namespace

void MeshCollector::add_polygon(std::span<const std::uint32_t> vertices) {
  if (vertices.size() == 3) {
    mesh_.triangles.push_back({vertices[0], vertices[1], vertices[2]});
  } else {
    polygon_corners_.insert(polygon_corners_.end(), vertices.begin(), vertices.end());
    polygons_.push_back({polygon_corners_.size(), mesh_.triangles.size()});
  }
}

void MeshCollector::add_vertices(std::span<const Vec3> positions) {
  mesh_.vertices.insert(mesh_.vertices.end(), positions.begin(), positions.end());
}

void MeshCollector::add_triangles(std::span<const Triangle> triangles) {
  mesh_.triangles.insert(mesh_.triangles.end(), triangles.begin(), triangles.end());
}

void MeshCollector::expect(std::uint64_t vertices, std::uint64_t triangles) {
  if (mesh_.vertices.empty()) reserve_in_parallel(mesh_.vertices, vertices);
  if (mesh_.triangles.empty()) reserve_in_parallel(mesh_.triangles, triangles);
}

void MeshCollector::add_facet(std::span<const Vec3> corners) {
  std::vector<std::uint32_t> indices(corners.size());
  std::iota(indices.begin(), indices.end(), static_cast<std::uint32_t>(mesh_.vertices.size()));
  mesh_.vertices.insert(mesh_.vertices.end(), corners.begin(), corners.end());
  add_polygon(indices);
}

void MeshCollector::add_records(const StlRecords& records) { mesh_ = whole_mesh(records); }

Mesh MeshCollector::finish() && {
  // Copies of a polygon get the same diagonals, whichever way they run, so that repair can see them as copies.
  std::unordered_map<std::uint64_t, std::span<const std::uint32_t>> seen;
  seen.reserve(polygons_.size());
  if (polygons_.empty()) return std::move(mesh_);
  // A face's number is its index, so the polygons' triangles go between the others, in the order of the file.
  const std::vector<Triangle> others = std::exchange(mesh_.triangles, {});
  std::size_t start = 0;
  std::size_t copied = 0;
  for (const auto& [end, triangles_before] : polygons_) {
    mesh_.triangles.insert(mesh_.triangles.end(), others.data() + copied, others.data() + triangles_before);
    copied = triangles_before;
    const std::span polygon = std::span(polygon_corners_).subspan(start, end - start);
    start = end;
    std::uint64_t key = 0;
    for (const std::uint32_t vertex : polygon) key += hash_of(mesh_.vertices[vertex]);
    const auto [model, is_new] = seen.emplace(key, polygon);
    const bool reversed = !is_new && align_with(mesh_, model->second, polygon);
    const std::size_t first = mesh_.triangles.size();
    triangulate(mesh_.vertices, polygon, mesh_.triangles);
    for (std::size_t t = first; reversed && t < mesh_.triangles.size(); ++t) flip(mesh_.triangles[t]);
  }
  mesh_.triangles.insert(mesh_.triangles.end(), others.data() + copied, others.data() + others.size());
  return std::move(mesh_);
}

}  // namespace eulerbsp
