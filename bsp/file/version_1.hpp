// The payloads of format version 1 that version 2 has replaced. They are only read. Errors are as in payload.hpp.
#pragma once

#include "bsp/file/payload.hpp"

namespace eulerbsp::version_1 {

/// A TREE chunk has one graft, whose bytes are the whole payload.
ChunkTable table_of(std::string_view payload);
/// `graft` must have its one root. Its face numbers are FaceSource::kUnknown.
void decode_graft(std::string_view payload, Graft& graft);
NumberedMesh decode_mesh(std::string_view payload);
/// Takes the entries off the front of an INDX payload.
std::vector<FileIndex::Entry> take_index_entries(std::string_view& payload);

}  // namespace eulerbsp::version_1
