#pragma once

#include "mesh/repair/batch_store.hpp"

namespace eulerbsp {

/// A mesh in memory as one batch, and the batches that repair adds to it.
class MemoryStore final : public BatchStore {
 public:
  explicit MemoryStore(NumberedMesh mesh)
      : faces_as_read_(mesh.triangles.empty() ? 0 : mesh.face(mesh.triangles.size() - 1) + 1) {
    batches_.push_back(std::make_shared<NumberedMesh>(std::move(mesh)));
  }

  [[nodiscard]] std::size_t batches() const override { return batches_.size(); }
  [[nodiscard]] SharedMesh read(std::size_t batch) const override { return batches_[batch]; }
  void replace(std::size_t batch, NumberedMesh triangles) override {
    batches_[batch] = std::make_shared<NumberedMesh>(std::move(triangles));
  }
  void add(NumberedMesh triangles) override {
    batches_.push_back(std::make_shared<NumberedMesh>(std::move(triangles)));
  }

  /// One welded mesh, with the faces in the order of their numbers.
  NumberedMesh joined() &&;

 private:
  std::uint32_t faces_as_read_;
  std::vector<std::shared_ptr<NumberedMesh>> batches_;
};

}  // namespace eulerbsp
