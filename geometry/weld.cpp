#include "geometry/weld.hpp"

#include <atomic>
#include <numeric>

#include "base/parallel.hpp"
#include "geometry/numeric.hpp"

namespace eulerbsp {
namespace {

/// For each vertex, the first one with the same coordinates.
Buffer<std::uint32_t> first_copies(const std::vector<Vec3>& vertices) {
  Buffer<std::uint32_t> hashes(vertices.size());
  Buffer<std::uint32_t> firsts(vertices.size());
  parallel_batches(vertices.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t v = first; v < end; ++v) {
      hashes[v] = static_cast<std::uint32_t>(hash_of(vertices[v]));
      firsts[v] = static_cast<std::uint32_t>(v);
    }
  });
  // Each bucket's table fits the cache.
  const std::size_t buckets = std::min<std::size_t>(batches_for(vertices.size()), 1024);
  parallel_buckets(
      vertices.size(), buckets, [&](std::size_t v) { return std::uint64_t{hashes[v]} * buckets >> 32; },
      [&](std::size_t, std::size_t, std::span<const std::uint32_t> members) {
        std::vector<std::uint32_t> keys(members.size());
        std::ranges::transform(members, keys.begin(), [&](std::uint32_t v) { return hashes[v]; });
        IndexTable table(members.size());
        for (std::size_t i = 0; i < members.size(); ++i) {
          const std::uint32_t first = table.find_or_add(keys[i], i, [&](std::uint32_t j) {
            return keys[j] == keys[i] && vertices[members[j]] == vertices[members[i]];
          });
          if (first != i) firsts[members[i]] = members[first];
        }
      });
  return firsts;
}

/// Gives each vertex of each triangle its new number, and drops the vertices that are then unused.
void renumber(Mesh& mesh, Buffer<std::uint32_t> numbers) {
  std::vector<std::uint8_t> used(mesh.vertices.size());
  const auto renumber_triangles = [&](bool mark) {
    parallel_batches(mesh.triangles.size(), [&](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t t = first; t < end; ++t) {
        for (std::uint32_t& vertex : mesh.triangles[t]) {
          vertex = numbers[vertex];
          if (mark) std::atomic_ref(used[vertex]).store(1, std::memory_order_relaxed);
        }
      }
    });
  };
  renumber_triangles(true);

  std::vector<std::uint32_t> starts(batches_for(used.size()) + 1);
  parallel_batches(used.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    starts[batch + 1] = static_cast<std::uint32_t>(std::count(used.data() + first, used.data() + end, 1));
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  if (starts.back() == mesh.vertices.size()) return;

  std::vector<Vec3> kept;
  resize_in_parallel(kept, starts.back());
  parallel_batches(used.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    std::uint32_t next = starts[batch];
    for (std::size_t v = first; v < end; ++v) {
      numbers[v] = next;
      if (used[v] != 0) kept[next++] = mesh.vertices[v];
    }
  });
  mesh.vertices = std::move(kept);
  renumber_triangles(false);
}

}  // namespace

void weld(Mesh& mesh) { renumber(mesh, first_copies(mesh.vertices)); }

void drop_unused_vertices(Mesh& mesh) {
  Buffer<std::uint32_t> numbers(mesh.vertices.size());
  for (std::uint32_t v = 0; v < numbers.size(); ++v) numbers[v] = v;
  renumber(mesh, std::move(numbers));
}

}  // namespace eulerbsp
