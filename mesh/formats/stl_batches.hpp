// A binary STL's records can be read in any order, so its batches need not wait for each other.
#pragma once

#include <functional>

#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// A binary STL whose header has been read and checked. The file's mesh is empty, and the records last as long as the
/// input does.
struct StlFile {
  MeshFile file;
  StlRecords records;
};
/// Empty, with nothing consumed, for any other format.
std::optional<StlFile> open_binary_stl(InputStream& input, const ReadOptions& options);

/// Both take at most kBatchSize records. This merges equal corners while they are in cache, which leaves little for the
/// weld of the whole mesh, and then lets the records' pages go.
Mesh indexed_batch(const StlRecords& records);
/// With three vertices for each triangle.
Mesh loose_batch(const StlRecords& records);

/// Makes one mesh of the batches of `parallel_batches` over some records, and lets others see them on their way.
class StlCollector {
 public:
  explicit StlCollector(const StlRecords& records);

  /// On any thread.
  Mesh read(std::size_t batch);
  void read_all();
  /// `reading` must read every batch. The mesh's arrays are made ready meanwhile.
  Mesh collect(const std::function<void()>& reading);

 private:
  struct Batch {
    std::vector<Vec3> vertices;
    std::vector<std::array<std::uint16_t, 3>> triangles;
  };

  StlRecords records_;
  std::vector<Batch> batches_;
};

}  // namespace eulerbsp
