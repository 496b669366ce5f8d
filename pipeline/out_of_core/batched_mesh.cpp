#include "pipeline/out_of_core/batched_mesh.hpp"

#include "bsp/refine/fragments/segment.hpp"
#include "geometry/meshes/mesh_parts.hpp"

namespace eulerbsp {

BatchedMesh::BatchedMesh(StlFile stl, SpillFile& spill, const Share& share) : spill_(&spill) {
  add_records(std::move(stl), share);
}

BatchedMesh::BatchedMesh(InputStream& input, const ReadOptions& options, std::optional<std::uint64_t> memory,
                         SpillFile& spill, const Share& share)
    : spill_(&spill) {
  input.keep_off_heap();
  if (std::optional<StlFile> stl = open_binary_stl(input, options)) {
    add_records(std::move(*stl), share);
  } else {
    file = stream_triangles(
        input, options, memory, [&](const Mesh& mesh) { add(mesh); }, share);
  }
}

void BatchedMesh::add_records(StlFile stl, const Share& share) {
  file = std::move(stl.file);
  const std::size_t start = share.start(stl.records.count);
  add_batches(share.end(stl.records.count) - start, [&](Batch& batch, std::size_t first, std::size_t count) {
    return indexed_batch(batch.records.emplace(stl.records.part(start + first, count)));
  });
}

void BatchedMesh::add(const Mesh& mesh) {
  add_batches(mesh.triangles.size(), [&](Batch& batch, std::size_t first, std::size_t count) {
    std::vector<std::uint32_t> triangles(count);
    std::iota(triangles.begin(), triangles.end(), static_cast<std::uint32_t>(first));
    Mesh part = extract(mesh, triangles);
    batch.segment = spill_->write(pack_segment(part));
    return part;
  });
}

void BatchedMesh::add_batches(std::size_t triangles,
                              const std::function<Mesh(Batch&, std::size_t, std::size_t)>& make) {
  std::vector<MeshStats> counts((triangles + kBatchSize - 1) / kBatchSize);
  const std::size_t before = batches_.size();
  batches_.resize(before + counts.size());
  survey.add({counts.size(), triangles, [&](std::size_t batch) {
                const std::size_t first = batch * kBatchSize;
                Mesh part = make(batches_[before + batch], first, std::min(kBatchSize, triangles - first));
                counts[batch].take(part);
                return MeshBatch::all_of(std::move(part));
              }});
  for (const MeshStats& count : counts) stats += count;
}

Mesh BatchedMesh::read(std::size_t batch) const {
  Mesh mesh = as_stored(batch);
  if (stats.tiny_coordinates + log.tiny_coordinates > 0)
    std::ranges::transform(mesh.vertices, mesh.vertices.begin(), flush_tiny);
  return mesh;
}

Mesh BatchedMesh::as_stored(std::size_t batch) const {
  const auto& [records, segment] = batches_[batch];
  return records ? indexed_batch(*records) : mesh_of_segment(spill_->read(segment));
}

BatchSource BatchedMesh::with_area() const {
  return {batches(), stats.triangles, [this](std::size_t batch) {
            Mesh mesh = read(batch);
            if (stats.zero_area > 0)
              std::erase_if(mesh.triangles, [&](const Triangle& t) { return has_no_area(corners_of(mesh, t)); });
            return MeshBatch::all_of(std::move(mesh));
          }};
}

Mesh BatchedMesh::whole() const {
  Mesh mesh;
  for (std::size_t batch = 0; batch < batches(); ++batch) append_mesh(mesh, as_stored(batch));
  return mesh;
}

Mesh BatchedMesh::whole_with_area() const {
  Mesh mesh;
  const BatchSource source = with_area();
  for (std::size_t batch = 0; batch < batches(); ++batch) append_mesh(mesh, *source.read(batch).mesh);
  return mesh;
}

void BatchedMesh::replace(std::size_t batch, const Mesh& triangles) {
  if (!batches_[batch].records) spill_->release(batches_[batch].segment);
  batches_[batch] = {std::nullopt, spill_->write(pack_segment(triangles))};
}

void BatchedMesh::clear() {
  for (const auto& [records, segment] : std::exchange(batches_, {})) {
    if (!records) spill_->release(segment);
  }
}

}  // namespace eulerbsp
