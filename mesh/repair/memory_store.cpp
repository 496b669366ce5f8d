#include "mesh/repair/memory_store.hpp"

#include <ranges>

#include "base/parallel.hpp"
#include "geometry/meshes/weld.hpp"

namespace eulerbsp {
namespace {

struct Added {
  std::uint32_t face;
  Triangle triangle;
};

/// The triangles of all batches but the first, by their faces. The pieces of one face, and the caps, keep their order.
std::vector<Added> added_in_order(std::span<const std::shared_ptr<NumberedMesh>> batches,
                                  std::span<const std::uint32_t> first_vertices, std::uint32_t faces) {
  std::vector<std::size_t> starts{0};
  for (const auto& batch : batches.subspan(1)) starts.push_back(starts.back() + batch->triangles.size());
  Buffer<Added> all(starts.back());
  parallel_for_each(batches.size() - 1, [&](std::size_t i) {
    const NumberedMesh& batch = *batches[i + 1];
    const std::uint32_t first = first_vertices[i + 1];
    for (std::size_t t = 0; const auto& [a, b, c] : batch.triangles) {
      all[starts[i] + t] = {batch.face(t), {first + a, first + b, first + c}};
      ++t;
    }
  });
  std::vector<Added> sorted;
  resize_in_parallel(sorted, all.size());
  const std::size_t ranges = batches_for(faces);
  const auto range_of = [&](std::size_t i) { return std::min(all[i].face, faces) * ranges / faces; };
  const auto sort_range = [&](std::size_t range, std::size_t start, std::span<const std::uint32_t> members) {
    const std::span own = std::span(sorted).subspan(start, members.size());
    std::ranges::transform(members, own.begin(), [&](std::uint32_t i) { return all[i]; });
    if (range < ranges) std::ranges::stable_sort(own, {}, &Added::face);
  };
  parallel_buckets(all.size(), ranges + 1, range_of, sort_range);
  return sorted;
}

}  // namespace

NumberedMesh MemoryStore::joined() && {
  const auto is_empty = [](const auto& batch) { return batch->triangles.empty(); };
  if (std::all_of(batches_.begin() + 1, batches_.end(), is_empty)) return std::move(*batches_[0]);

  std::vector<std::uint32_t> first_vertices{0};
  for (const auto& batch : batches_)
    first_vertices.push_back(first_vertices.back() + static_cast<std::uint32_t>(batch->vertices.size()));
  const NumberedMesh& bulk = *batches_[0];
  const std::vector<Added> added = added_in_order(batches_, first_vertices, faces_as_read_);

  NumberedMesh mesh;
  const std::size_t count = bulk.triangles.size() + added.size();
  parallel_for_each(3, [&](std::size_t task) {
    if (task == 0) resize_in_parallel(mesh.triangles, count);
    if (task == 1) resize_in_parallel(mesh.faces, count);
    if (task == 2) resize_in_parallel(mesh.vertices, first_vertices.back());
  });
  parallel_for_each(batches_.size(), [&](std::size_t batch) {
    const Vec3* const own = batches_[batch]->vertices.data();
    parallel_batches(batches_[batch]->vertices.size(), [&](std::size_t, std::size_t first, std::size_t end) {
      std::copy(own + first, own + end, mesh.vertices.data() + first_vertices[batch] + first);
    });
  });
  // Both lists are in order, so a face's place is its own index plus the number of the other list's faces before it.
  parallel_batches(bulk.triangles.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    auto before =
        static_cast<std::size_t>(std::ranges::lower_bound(added, bulk.face(first), {}, &Added::face) - added.begin());
    for (std::size_t t = first; t < end; ++t) {
      while (before < added.size() && added[before].face < bulk.face(t)) ++before;
      mesh.triangles[t + before] = bulk.triangles[t];
      mesh.faces[t + before] = bulk.face(t);
    }
  });
  parallel_batches(added.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    const auto indices = std::views::iota(std::size_t{0}, bulk.triangles.size());
    std::size_t before =
        *std::ranges::partition_point(indices, [&](std::size_t t) { return bulk.face(t) <= added[first].face; });
    for (std::size_t i = first; i < end; ++i) {
      while (before < indices.size() && bulk.face(before) <= added[i].face) ++before;
      mesh.triangles[i + before] = added[i].triangle;
      mesh.faces[i + before] = added[i].face;
    }
  });
  parallel_for_each(batches_.size(), [&](std::size_t batch) { batches_[batch].reset(); });
  batches_.clear();
  weld(mesh);
  return mesh;
}

}  // namespace eulerbsp
