#pragma once

#include <memory>

#include "geometry/meshes/numbered_mesh.hpp"
#include "mesh/repair/repair_log.hpp"

namespace eulerbsp {

using SharedMesh = std::shared_ptr<const NumberedMesh>;

/// The triangles that one process has of a mesh under repair. A mesh in memory is one batch, and a larger one is many.
class BatchStore {
 public:
  virtual ~BatchStore() = default;

  [[nodiscard]] virtual std::size_t batches() const = 0;
  /// On any thread. Repair expects each batch to be tidy.
  [[nodiscard]] virtual SharedMesh read(std::size_t batch) const = 0;
  /// On any thread.
  virtual void replace(std::size_t batch, NumberedMesh triangles) = 0;
  virtual void add(NumberedMesh triangles) = 0;
};

/// Rounds tiny coordinates to zero, welds, and drops the faces that repeat a vertex. False if that changed nothing.
bool tidy(NumberedMesh& batch, RepairLog& log);

}  // namespace eulerbsp
