#include "mesh/formats/mesh_collector.hpp"

#include <numeric>
#include <unordered_map>

#include "base/parallel.hpp"
#include "geometry/triangulate.hpp"

namespace eulerbsp {
namespace {

/// Merges the corners of one batch while they are in cache, which leaves little for the weld of the whole mesh.
std::vector<Vec3> index_batch(const StlRecords& records, std::size_t first, std::span<Triangle> triangles) {
  struct Key {
    std::uint64_t xy;
    std::uint32_t z;
  };
  const std::size_t last_slot = std::bit_ceil(4 * triangles.size()) - 1;
  constexpr std::uint16_t kFree = 0xffff;
  static_assert(3 * kBatchSize < kFree);
  std::vector<std::uint16_t> slots(last_slot + 1, kFree);
  std::vector<Key> keys;
  std::vector<Vec3> vertices;
  keys.reserve(triangles.size());
  vertices.reserve(triangles.size() * 5 / 8);
  for (std::size_t t = 0; t < triangles.size(); ++t) {
    for (std::size_t k = 0; k < 3; ++k) {
      const char* const bytes = records.corner_bytes(first + t, k);
      const Key key{load<std::uint64_t>(bytes), load<std::uint32_t>(bytes + 8)};
      std::size_t slot = scramble(key.xy + key.z * 0x9e3779b97f4a7c15ULL) & last_slot;
      while (slots[slot] != kFree && (keys[slots[slot]].xy != key.xy || keys[slots[slot]].z != key.z))
        slot = (slot + 1) & last_slot;
      if (slots[slot] == kFree) {
        slots[slot] = static_cast<std::uint16_t>(keys.size());
        keys.push_back(key);
        const Vec3 position = records.corner(first + t, k);
        vertices.push_back(std::isfinite(sum_norm(position)) ? position : records.corners(first + t)[k]);
      }
      triangles[t][k] = slots[slot];
    }
  }
  return vertices;
}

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
    polygon_ends_.push_back(polygon_corners_.size());
  }
}

void MeshCollector::add_facet(std::span<const Vec3> corners) {
  std::vector<std::uint32_t> indices(corners.size());
  std::iota(indices.begin(), indices.end(), static_cast<std::uint32_t>(mesh_.vertices.size()));
  mesh_.vertices.insert(mesh_.vertices.end(), corners.begin(), corners.end());
  add_polygon(indices);
}

void MeshCollector::add_records(const StlRecords& records) {
  // A closed mesh has a vertex for every two triangles, and the batches have a few more between them.
  const std::size_t guess = records.count * 9 / 16;
  reserve_in_parallel(mesh_.triangles, records.count);
  mesh_.vertices.reserve(records.count * 5 / 8);
  fault_in(mesh_.vertices.data(), guess * sizeof(Vec3));
  struct Batch {
    std::vector<Vec3> vertices;
    std::vector<std::array<std::uint16_t, 3>> triangles;
  };
  std::vector<Batch> batches(batches_for(records.count));
  const std::size_t size = batch_size_for(records.count);
  // Only one thread can clear an array, so the others read meanwhile.
  parallel_for_each(2 + batches.size(), [&](std::size_t task) {
    if (task == 0) return fill_with_zeros(mesh_.triangles, records.count);
    if (task == 1) return fill_with_zeros(mesh_.vertices, guess);
    const std::size_t first = (task - 2) * size;
    Batch& batch = batches[task - 2];
    std::vector<Triangle> triangles(std::min(size, records.count - first));
    batch.vertices = index_batch(records, first, triangles);
    records.part(first, triangles.size()).forget();
    if (observer_) observer_({task - 2, records.count, batch.vertices, triangles, true});
    batch.triangles.resize(triangles.size());
    for (std::size_t t = 0; t < triangles.size(); ++t) {
      for (std::size_t k = 0; k < 3; ++k) batch.triangles[t][k] = static_cast<std::uint16_t>(triangles[t][k]);
    }
  });
  // A fault may map a batch's neighbours again.
  records.forget();
  observer_ = {};
  std::vector<std::uint32_t> starts{0};
  for (const Batch& batch : batches)
    starts.push_back(starts.back() + static_cast<std::uint32_t>(batch.vertices.size()));
  if (starts.back() > mesh_.vertices.capacity()) {
    free_in_parallel(mesh_.vertices);
    reserve_in_parallel(mesh_.vertices, starts.back());
  }
  mesh_.vertices.resize(starts.back());
  parallel_batches(records.count, [&](std::size_t number, std::size_t first, std::size_t) {
    const Batch batch = std::move(batches[number]);
    const std::uint32_t start = starts[number];
    std::ranges::copy(batch.vertices, mesh_.vertices.begin() + start);
    for (const auto& [a, b, c] : batch.triangles) mesh_.triangles[first++] = {start + a, start + b, start + c};
  });
}

Mesh MeshCollector::finish() && {
  // Copies of a polygon get the same diagonals, whichever way they run, so that repair can see them as copies.
  std::unordered_map<std::uint64_t, std::span<const std::uint32_t>> seen;
  seen.reserve(polygon_ends_.size());
  std::size_t start = 0;
  for (const std::size_t end : polygon_ends_) {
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
  show_batches(mesh_, observer_);
  return std::move(mesh_);
}

}  // namespace eulerbsp
