// A binary STL's records can be read in any order, so its batches need not wait for each other.
#pragma once

#include <functional>

#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// A binary STL whose header has been read and checked. The file's mesh is empty, and the records last as long as the
/// input does.
struct StlFile {
  SourceFile file;
  StlRecords records;
};
/// Empty, with nothing consumed, for any other format.
std::optional<StlFile> open_binary_stl(InputStream& input, const ReadOptions& options);

/// Of at most kBatchSize records. It merges equal corners while they are in cache, which leaves little to do for the
/// weld of the whole mesh, and then lets the records' pages go.
Mesh indexed_batch(const StlRecords& records);

/// Of any number of records, whose batches are read in parallel.
Mesh whole_mesh(const StlRecords& records);

}  // namespace eulerbsp
