// Triangles that can be had a batch at a time, in any order and more than once: from a file, from disk or from memory.
#pragma once

#include <functional>
#include <memory>

#include "base/parallel.hpp"
#include "geometry/meshes/numbered_mesh.hpp"

namespace eulerbsp {

/// At most kBatchSize consecutive triangles of a mesh.
struct MeshBatch {
  std::shared_ptr<const NumberedMesh> mesh;
  std::size_t first = 0;
  std::size_t end = 0;

  static MeshBatch all_of(NumberedMesh own) {
    const std::size_t count = own.triangles.size();
    return {std::make_shared<const NumberedMesh>(std::move(own)), 0, count};
  }
  [[nodiscard]] std::span<const Triangle> triangles() const {
    return std::span(mesh->triangles).subspan(first, end - first);
  }
};

struct BatchSource {
  std::size_t batches = 0;
  std::uint64_t triangles = 0;
  std::function<MeshBatch(std::size_t)> read;  ///< On any thread.
  const Mesh* whole = nullptr;                 ///< If set, the batches are parts of it. Otherwise each is a mesh.

  /// The mesh must outlive the source and its batches.
  static BatchSource of(const NumberedMesh& mesh) {
    const std::size_t count = mesh.triangles.size();
    const auto read = [&mesh, count, size = mesh_batch_size(count)](std::size_t batch) {
      return MeshBatch{{std::shared_ptr<void>(), &mesh}, batch * size, std::min(count, (batch + 1) * size)};
    };
    return {mesh_batches(count), count, read, &mesh};
  }
};

}  // namespace eulerbsp
