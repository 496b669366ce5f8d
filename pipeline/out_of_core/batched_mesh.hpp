// A mesh that is never in memory whole. A binary STL's batches stay in their file, and others wait in a spill file.
#pragma once

#include "base/io/spill_file.hpp"
#include "base/workspace.hpp"
#include "mesh/formats/stl_batches.hpp"
#include "mesh/formats/triangle_stream.hpp"
#include "mesh/repair/batch_store.hpp"
#include "pipeline/top/survey.hpp"

namespace eulerbsp {

class BatchedMesh final : public BatchStore {
 public:
  SourceFile file;  ///< Its mesh is empty.
  Survey survey;    ///< Of the batches as they were read.

  /// Added to the faces' numbers as they are read. It is for a share of a file that does not know where it starts.
  std::uint64_t first_face = 0;

  /// Empty. The spill file must outlive this, and so must the input of the other two.
  explicit BatchedMesh(SpillFile& spill) : spill_(&spill) {}
  BatchedMesh(StlFile stl, SpillFile& spill, const Share& share);
  /// Of any other format. `memory` is as for `stream_triangles`.
  BatchedMesh(InputStream& input, const ReadOptions& options, std::optional<std::uint64_t> memory, SpillFile& spill,
              const Share& share);

  [[nodiscard]] std::size_t batches() const override { return batches_.size(); }
  [[nodiscard]] SharedMesh read(std::size_t batch) const override {
    return std::make_shared<const NumberedMesh>(load(batch));
  }
  void replace(std::size_t batch, NumberedMesh triangles) override;
  void add(NumberedMesh triangles) override;

  [[nodiscard]] std::uint64_t triangles() const;
  /// It lasts until a batch changes.
  [[nodiscard]] BatchSource source() const;
  /// For a mesh that turns out to fit in memory.
  [[nodiscard]] Mesh whole() const;

  /// Makes each batch as repair expects it, and notes what that took.
  void tidy_batches(RepairLog& log);
  /// Collective. Moves batches, which must be tidy, until the ranks have about equally many triangles.
  void level_out(const Team& team);
  /// Collective. Where most neighbours of a face are in other batches, gathers each batch from one place instead.
  void gather_if_scattered(const Workspace& workspace);
  /// For the batches that are added or replaced from now on.
  void spill_to(SpillFile& spill) { spill_ = &spill; }
  /// Gives back the spill file's space. All but the batches stays.
  void clear();

 private:
  struct Batch {
    std::optional<StlRecords> records{};
    const SpillFile* spill = nullptr;
    SpillFile::Extent segment{};
    std::uint64_t first_face = 0;  ///< Added to the numbers of its faces.
    std::size_t triangles = 0;
    std::size_t vertices = 0;
    bool is_as_read = false;
    bool is_tidy = true;

    void release() const {
      if (spill != nullptr) spill->release(segment);
    }
  };

  [[nodiscard]] NumberedMesh load(std::size_t batch) const;
  [[nodiscard]] Batch spilled(const NumberedMesh& mesh) const;
  /// Surveys further batches. `make` fills in each, and gives its triangles.
  void add_as_read(std::size_t triangles,
                   const std::function<NumberedMesh(Batch&, std::size_t first, std::size_t count)>& make);

  SpillFile* spill_;
  std::vector<Batch> batches_;
};

}  // namespace eulerbsp
