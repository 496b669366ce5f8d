#include "mesh/repair/memory_store.hpp"

#include "base/parallel.hpp"
#include "geometry/meshes/weld.hpp"

namespace eulerbsp {

NumberedMesh MemoryStore::joined() && {
  const auto is_empty = [](const auto& batch) { return batch->triangles.empty(); };
  if (std::all_of(batches_.begin() + 1, batches_.end(), is_empty)) return std::move(*batches_[0]);

  // A counting sort. The pieces of one face may be in several batches, so the added ones take their turns in order.
  std::vector<std::uint32_t> places(faces_as_read_ + 2);
  const auto key_of = [&](const NumberedMesh& batch, std::size_t t) { return std::min(batch.face(t), faces_as_read_); };
  const NumberedMesh& bulk = *batches_[0];
  const std::span added = std::span(batches_).subspan(1);
  parallel_batches(bulk.triangles.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t t = first; t < end; ++t) places[key_of(bulk, t) + 1] = 1;
  });
  for (const auto& batch : added) {
    for (std::size_t t = 0; t < batch->triangles.size(); ++t) ++places[key_of(*batch, t) + 1];
  }
  std::partial_sum(places.begin(), places.end(), places.begin());

  NumberedMesh mesh;
  resize_in_parallel(mesh.triangles, places.back());
  resize_in_parallel(mesh.faces, places.back());
  const auto place = [&](const NumberedMesh& batch, std::size_t t, std::uint32_t first_vertex) {
    const std::uint32_t at = places[key_of(batch, t)]++;
    const auto [a, b, c] = batch.triangles[t];
    mesh.triangles[at] = {first_vertex + a, first_vertex + b, first_vertex + c};
    mesh.faces[at] = batch.face(t);
  };
  parallel_batches(bulk.triangles.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t t = first; t < end; ++t) place(bulk, t, 0);
  });
  mesh.vertices = std::move(batches_[0]->vertices);
  for (const auto& batch : added) {
    for (std::size_t t = 0; t < batch->triangles.size(); ++t)
      place(*batch, t, static_cast<std::uint32_t>(mesh.vertices.size()));
    mesh.vertices.insert(mesh.vertices.end(), batch->vertices.begin(), batch->vertices.end());
  }
  batches_.clear();
  weld(mesh);
  return mesh;
}

}  // namespace eulerbsp
