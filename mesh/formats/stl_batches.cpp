#include "mesh/formats/stl_batches.hpp"

#include "base/parallel.hpp"

namespace eulerbsp {

Mesh indexed_batch(const StlRecords& records) {
  struct Key {
    std::uint64_t xy;
    std::uint32_t z;
  };
  const std::size_t last_slot = std::bit_ceil(4 * records.count) - 1;
  constexpr std::uint16_t kFree = 0xffff;
  static_assert(3 * kBatchSize < kFree);
  std::vector<std::uint16_t> slots(last_slot + 1, kFree);
  std::vector<Key> keys;
  std::vector<Vec3> vertices;
  std::vector<Triangle> triangles(records.count);
  keys.reserve(records.count);
  vertices.reserve(records.count * 5 / 8);
  for (std::size_t t = 0; t < triangles.size(); ++t) {
    for (std::size_t k = 0; k < 3; ++k) {
      const char* const bytes = records.corner_bytes(t, k);
      const Key key{load<std::uint64_t>(bytes), load<std::uint32_t>(bytes + 8)};
      std::size_t slot = scramble(key.xy + key.z * 0x9e3779b97f4a7c15ULL) & last_slot;
      while (slots[slot] != kFree && (keys[slots[slot]].xy != key.xy || keys[slots[slot]].z != key.z))
        slot = (slot + 1) & last_slot;
      if (slots[slot] == kFree) {
        slots[slot] = static_cast<std::uint16_t>(keys.size());
        keys.push_back(key);
        const Vec3 position = records.corner(t, k);
        vertices.push_back(std::isfinite(sum_norm(position)) ? position : records.corners(t)[k]);
      }
      triangles[t][k] = slots[slot];
    }
  }
  records.forget();
  return {std::move(vertices), std::move(triangles)};
}

Mesh whole_mesh(const StlRecords& records) {
  struct Batch {
    std::vector<Vec3> vertices;
    std::vector<std::array<std::uint16_t, 3>> triangles;
  };
  std::vector<Batch> batches(mesh_batches(records.count));
  const auto read = [&](std::size_t number) {
    Mesh part = indexed_batch(records.batch(number));
    auto& [vertices, triangles] = batches[number] = {std::move(part.vertices), {}};
    triangles.resize(part.triangles.size());
    for (std::size_t t = 0; t < triangles.size(); ++t) {
      for (std::size_t k = 0; k < 3; ++k) triangles[t][k] = static_cast<std::uint16_t>(part.triangles[t][k]);
    }
  };
  // A closed mesh has a vertex for every two triangles, and the batches have a few more between them.
  const std::size_t guess = records.count * 9 / 16;
  Mesh mesh;
  reserve_in_parallel(mesh.triangles, records.count);
  mesh.vertices.reserve(records.count * 5 / 8);
  fault_in(mesh.vertices.data(), guess * sizeof(Vec3));
  // Only one thread can clear an array, so the others read meanwhile.
  parallel_for_each(3, [&](std::size_t task) {
    if (task == 0) parallel_for_each(batches.size(), read);
    if (task == 1) fill_with_zeros(mesh.triangles, records.count);
    if (task == 2) fill_with_zeros(mesh.vertices, guess);
  });
  std::vector<std::uint32_t> starts{0};
  for (const Batch& batch : batches)
    starts.push_back(starts.back() + static_cast<std::uint32_t>(batch.vertices.size()));
  if (starts.back() > mesh.vertices.capacity()) {
    free_in_parallel(mesh.vertices);
    reserve_in_parallel(mesh.vertices, starts.back());
  }
  mesh.vertices.resize(starts.back());
  parallel_for_each(batches.size(), [&](std::size_t number) {
    std::size_t first = number * mesh_batch_size(records.count);
    const Batch batch = std::move(batches[number]);
    const std::uint32_t start = starts[number];
    std::ranges::copy(batch.vertices, mesh.vertices.begin() + start);
    for (const auto& [a, b, c] : batch.triangles) mesh.triangles[first++] = {start + a, start + b, start + c};
  });
  return mesh;
}

}  // namespace eulerbsp
