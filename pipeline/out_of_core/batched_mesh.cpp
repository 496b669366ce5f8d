#include "pipeline/out_of_core/batched_mesh.hpp"

#include "bsp/refine/fragments/segment.hpp"
#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {

BatchedMesh::BatchedMesh(InputStream& input, const ReadOptions& options, std::optional<std::uint64_t> memory,
                         SpillFile& spill, const Share& share)
    : spill_(&spill) {
  const auto take = [&](Mesh mesh) {
    NumberedMesh numbered(std::move(mesh));
    numbered.list_faces(stats.triangles_as_read());
    add(numbered);
  };
  file = stream_triangles(input, options, memory, take, share);
}

BatchedMesh::BatchedMesh(StlFile stl, SpillFile& spill, const Share& share) : spill_(&spill) {
  file = std::move(stl.file);
  const std::size_t start = share.start(stl.records.count);
  add_batches(share.end(stl.records.count) - start, [&](Batch& batch, std::size_t first, std::size_t count) {
    batch.first_face = first;
    return NumberedMesh(indexed_batch(batch.records.emplace(stl.records.part(start + first, count))));
  });
}

void BatchedMesh::add(const NumberedMesh& mesh) {
  add_batches(mesh.triangles.size(), [&](Batch& batch, std::size_t first, std::size_t count) {
    std::vector<std::uint32_t> triangles(count);
    std::iota(triangles.begin(), triangles.end(), static_cast<std::uint32_t>(first));
    NumberedMesh part = extract(mesh, triangles);
    batch.segment = spill_->write(pack_segment(part));
    return part;
  });
}

void BatchedMesh::add_batches(std::size_t triangles,
                              const std::function<NumberedMesh(Batch&, std::size_t, std::size_t)>& make) {
  std::vector<MeshStats> counts((triangles + kBatchSize - 1) / kBatchSize);
  const std::size_t before = batches_.size();
  batches_.resize(before + counts.size());
  survey.add({counts.size(), triangles, [&](std::size_t batch) {
                const std::size_t first = batch * kBatchSize;
                NumberedMesh part = make(batches_[before + batch], first, std::min(kBatchSize, triangles - first));
                counts[batch].take(part);
                return MeshBatch::all_of(std::move(part));
              }});
  for (const MeshStats& count : counts) stats += count;
}

NumberedMesh BatchedMesh::read(std::size_t batch) const {
  NumberedMesh mesh = as_stored(batch);
  if (stats.tiny_coordinates + log.tiny_coordinates > 0)
    std::ranges::transform(mesh.vertices, mesh.vertices.begin(), flush_tiny);
  return mesh;
}

NumberedMesh BatchedMesh::as_stored(std::size_t batch) const {
  const auto& [records, segment, first_of_batch] = batches_[batch];
  NumberedMesh mesh = records ? NumberedMesh(indexed_batch(*records)) : mesh_of_segment(spill_->read(segment));
  mesh.list_faces(first_face + first_of_batch);
  return mesh;
}

BatchSource BatchedMesh::with_area() const {
  return {batches(), stats.triangles, [this](std::size_t batch) {
            NumberedMesh mesh = read(batch);
            if (stats.zero_area > 0) mesh.erase_zero_area();
            return MeshBatch::all_of(std::move(mesh));
          }};
}

NumberedMesh BatchedMesh::whole() const {
  NumberedMesh mesh;
  for (std::size_t batch = 0; batch < batches(); ++batch) append_mesh(mesh, as_stored(batch));
  return mesh;
}

void BatchedMesh::replace(std::size_t batch, const NumberedMesh& triangles) {
  if (!batches_[batch].records) spill_->release(batches_[batch].segment);
  batches_[batch] = {std::nullopt, spill_->write(pack_segment(triangles))};
}

void BatchedMesh::clear() {
  for (const Batch& batch : std::exchange(batches_, {})) {
    if (!batch.records) spill_->release(batch.segment);
  }
}

}  // namespace eulerbsp
