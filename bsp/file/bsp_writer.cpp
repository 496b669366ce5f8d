#include "bsp/file/bsp_writer.hpp"

#include "base/io/bytes.hpp"
#include "bsp/file/framing.hpp"

namespace eulerbsp {
namespace {

std::string framed(std::string_view kind, std::string_view payload, std::uint64_t place, std::uint32_t flags = 0) {
  std::string chunk(kind);
  chunk.reserve(framing::kBytes + payload.size());
  append(chunk, flags);
  append<std::uint64_t>(chunk, payload.size());
  append(chunk, framing::checksum(payload, place));
  append(chunk, framing::checksum(chunk, place));
  return chunk.append(payload);
}

}  // namespace

BspWriter::BspWriter(Sink sink, const Header& header) : sink_(std::move(sink)) {
  std::string start(framing::kSignature);
  append(start, kFormatVersion);
  start += framed(framing::kHeader, encode_header(header), 0);
  write(start, start.size());
  if (header.legend.parts) unwritten_parts_ = encode_parts(*header.legend.parts);
}

void BspWriter::write_graft(std::span<const std::uint64_t> targets, const ChunkTable::Row& row,
                            std::string_view bytes) {
  table_.targets.insert(table_.targets.end(), targets.begin(), targets.end());
  table_.rows.push_back(row);
  grafts_ += bytes;
  graft_bytes_ += row.bytes;
  // A file that is cut off loses its last chunk, so that is at most a sixteenth of the bytes before it. The upper
  // limit keeps a query from reading much that it does not need.
  if (graft_bytes_ >= std::clamp<std::uint64_t>(written_ / 16, 512, 24 << 10)) flush();
}

void BspWriter::flush() {
  if (table_.rows.empty()) return;
  const std::string table = encode_table(std::exchange(table_, {}));
  index_.entries.push_back({written_, chunks_, table});
  write(grafts_.empty() ? "" : framed(framing::kTree, grafts_.insert(0, table), chunks_),
        framing::kBytes + table.size() + std::exchange(graft_bytes_, 0));
  grafts_.clear();
  if (unwritten_parts_.empty() || 16 * unwritten_parts_.size() > written_) return;
  const std::string chunk = framed(framing::kParts, std::exchange(unwritten_parts_, {}), chunks_, framing::kOptional);
  write(chunk, chunk.size());
}

void BspWriter::write_parts(const PartList& parts) { write(framing::kParts, encode_parts(parts), framing::kOptional); }

void BspWriter::write_preview(const Preview& preview) {
  write(framing::kPreview, encode_preview(preview), framing::kOptional);
}

void BspWriter::write_mended(const Header& header) {
  write(framing::kMended, encode_header(header), framing::kOptional);
}

void BspWriter::write_operand(const Operand& operand) {
  write_operand(operand.mesh(), operand.operand_starts(), false);
}

void BspWriter::write_operand(const NumberedMesh& piece, const std::vector<std::uint32_t>& operand_starts,
                              bool continues) {
  copy_operand_chunk(continues ? framing::kMoreOfOperand : framing::kOperand, encode_operand(piece, operand_starts));
}

void BspWriter::write_owned_operand(const std::vector<std::uint32_t>& operand_starts) {
  copy_operand_chunk(framing::kOwnedOperand, encode_operand({}, operand_starts));
}

void BspWriter::copy_operand_chunk(std::string_view kind, std::string_view payload) {
  write(kind, payload, framing::kOptional);
}
void BspWriter::write_formula(const Formula& formula) {
  write(framing::kFormula, encode_formula(formula), framing::kOptional);
}

void BspWriter::write_end(const std::optional<StoredSums>& sums, std::optional<TreeFigures> figures,
                          std::optional<TreeSize> size) {
  flush();
  if (!unwritten_parts_.empty()) write(framing::kParts, unwritten_parts_, framing::kOptional);
  index_.sums = sums;
  index_.size = size;
  index_.figures = std::move(figures);
  const std::string payload = encode_index(std::exchange(index_, {}), chunks_);
  write(framing::kIndex, payload, framing::kOptional);
  write(framing::kEnd, "", 0);
}

void BspWriter::write(std::string_view kind, std::string_view payload, std::uint32_t flags) {
  flush();
  write(framed(kind, payload, chunks_, flags), framing::kBytes + payload.size());
}

void BspWriter::write(std::string_view bytes, std::uint64_t size) {
  if (!bytes.empty()) sink_(bytes);
  written_ += size;
  ++chunks_;
}

}  // namespace eulerbsp
