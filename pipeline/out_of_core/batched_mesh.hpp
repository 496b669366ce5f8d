// A mesh that is never in memory whole. A binary STL's batches stay in their file, and others wait in a spill file.
#pragma once

#include "base/io/spill_file.hpp"
#include "mesh/formats/stl_batches.hpp"
#include "mesh/formats/triangle_stream.hpp"
#include "pipeline/out_of_core/mesh_stats.hpp"
#include "pipeline/top/survey.hpp"

namespace eulerbsp {

class BatchedMesh {
 public:
  SourceFile file;  ///< Its mesh is empty.
  MeshStats stats;
  Survey survey;  ///< Of the batches as they were read.
  RepairLog log;  ///< Of a repair on disk.

  /// Added to the faces' numbers as they are read. It is for a share of a file that does not know where it starts.
  std::uint64_t first_face = 0;

  /// Empty. The spill file must outlive this, and so must the input of the other two.
  explicit BatchedMesh(SpillFile& spill) : spill_(&spill) {}
  BatchedMesh(StlFile stl, SpillFile& spill, const Share& share);
  /// Of any other format. `memory` is as for `stream_triangles`.
  BatchedMesh(InputStream& input, const ReadOptions& options, std::optional<std::uint64_t> memory, SpillFile& spill,
              const Share& share);

  [[nodiscard]] std::size_t batches() const { return batches_.size(); }
  /// On any thread. Repair wants the triangles without area too.
  [[nodiscard]] NumberedMesh read(std::size_t batch) const;
  /// Refinement must not have them.
  [[nodiscard]] BatchSource with_area() const;
  /// As it was read, for a mesh that turns out to fit in memory.
  [[nodiscard]] NumberedMesh whole() const;

  void add(const NumberedMesh& mesh);
  /// On any thread. It leaves `stats` to the caller.
  void replace(std::size_t batch, const NumberedMesh& triangles);
  /// Gives back the spill file's space. All but the batches stays.
  void clear();

 private:
  struct Batch {
    std::optional<StlRecords> records;
    SpillFile::Extent segment{};
    std::uint64_t first_face = 0;  ///< Of the records, within this share.
  };

  [[nodiscard]] NumberedMesh as_stored(std::size_t batch) const;
  /// Counts and surveys further batches. `make` fills in each, and gives its triangles.
  void add_batches(std::size_t triangles,
                   const std::function<NumberedMesh(Batch&, std::size_t first, std::size_t count)>& make);

  SpillFile* spill_;
  std::vector<Batch> batches_;
};

}  // namespace eulerbsp
