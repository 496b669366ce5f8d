#include "geometry/meshes/weld.hpp"

#include <atomic>
#include <numeric>

#include "base/parallel_lists.hpp"
#include "base/recycled.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {
namespace {

/// Drops the vertices that no triangle uses once each has been replaced by `first_of` it.
template <class FirstOf>
void keep_used(Mesh& mesh, const FirstOf& first_of) {
  std::vector<std::uint8_t> used(mesh.vertices.size());
  parallel_batches(mesh.triangles.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    std::uint8_t* const marks = used.data();
    for (Triangle& triangle : std::span(mesh.triangles).subspan(first, end - first)) {
      const Triangle own{first_of(triangle[0]), first_of(triangle[1]), first_of(triangle[2])};
      triangle = own;
#pragma GCC unroll 3
      for (const std::uint32_t vertex : own) std::atomic_ref(marks[vertex]).store(1, std::memory_order_relaxed);
    }
  });

  std::vector<std::uint32_t> starts(batches_for(used.size()) + 1);
  parallel_batches(used.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    starts[batch + 1] = static_cast<std::uint32_t>(std::count(used.data() + first, used.data() + end, 1));
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  if (starts.back() == mesh.vertices.size()) return;

  // They wait beside the array, so that no new one has to be cleared.
  Buffer<std::uint32_t> numbers(used.size());
  std::vector<RecycledArray<Vec3>> kept(starts.size() - 1);
  parallel_batches(used.size(), [&](std::size_t batch, std::size_t first, std::size_t end) {
    Vec3* const own = kept[batch].room_for(starts[batch + 1] - starts[batch] + 1);
    for (std::uint32_t count = 0; first < end; count += used[first++]) {
      numbers[first] = starts[batch] + count;
      own[count] = mesh.vertices[first];
    }
  });
  if (starts.back() < mesh.vertices.capacity() / 2) {
    free_in_parallel(mesh.vertices);
    reserve_in_parallel(mesh.vertices, starts.back());
  }
  mesh.vertices.resize(starts.back());
  parallel_for_each(kept.size(), [&](std::size_t batch) {
    std::copy_n(std::exchange(kept[batch], {}).begin(), starts[batch + 1] - starts[batch],
                mesh.vertices.begin() + starts[batch]);
  });
  parallel_batches(mesh.triangles.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (Triangle& t : std::span(mesh.triangles).subspan(first, end - first))
      t = {numbers[t[0]], numbers[t[1]], numbers[t[2]]};
  });
}

}  // namespace

void weld(Mesh& mesh) {
  const Buffer<std::uint32_t> firsts = first_copies(
      mesh.vertices.size(), [&](std::size_t v) { return hash_of(mesh.vertices[v]); },
      [&](std::size_t a, std::size_t b) { return mesh.vertices[a] == mesh.vertices[b]; });
  keep_used(mesh, [table = firsts.span().data()](std::uint32_t vertex) { return table[vertex]; });
}

void drop_unused_vertices(Mesh& mesh) {
  keep_used(mesh, [](std::uint32_t vertex) { return vertex; });
}

}  // namespace eulerbsp
