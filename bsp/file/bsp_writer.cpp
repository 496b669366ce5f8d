#include "bsp/file/bsp_writer.hpp"

#include "base/io/bytes.hpp"
#include "base/parallel.hpp"
#include "bsp/file/framing.hpp"

namespace eulerbsp {
namespace {

/// `chunk` has room for the frame in front of its payload.
void fill_frame(std::string& chunk, std::string_view kind, std::uint64_t place, std::uint32_t flags) {
  const std::string_view payload = std::string_view(chunk).substr(framing::kBytes);
  std::string frame(kind);
  append(frame, flags);
  append<std::uint64_t>(frame, payload.size());
  append(frame, framing::checksum(payload, place));
  append(frame, framing::checksum(frame, place));
  std::ranges::copy(frame, chunk.begin());
}

std::string framed(std::string_view kind, std::string_view payload, std::uint64_t place, std::uint32_t flags = 0) {
  std::string chunk(framing::kBytes, '\0');
  fill_frame(chunk.append(payload), kind, place, flags);
  return chunk;
}

}  // namespace

BspWriter::BspWriter(Sink sink, const Header& header) : sink_(std::move(sink)) {
  std::string start(framing::kSignature);
  append(start, kFormatVersion);
  start += framed(framing::kHeader, encode_header(header), 0);
  write(start);
  if (header.legend.parts) unwritten_parts_ = encode_parts(*header.legend.parts);
}

void BspWriter::write_graft(std::span<const std::uint64_t> targets, const ChunkTable::Row& row, std::string_view bytes,
                            std::shared_ptr<const std::string> owner) {
  table_.targets.insert(table_.targets.end(), targets.begin(), targets.end());
  table_.rows.push_back(row);
  if (!bytes.empty() && !owner) bytes = *(owner = std::make_shared<const std::string>(bytes));
  if (!bytes.empty()) open_.grafts.emplace_back(bytes, std::move(owner));
  open_.graft_bytes += row.bytes;
  // A file that is cut off loses its last chunk, so that is at most a sixteenth of the bytes before it. The upper
  // limit keeps a query from reading much that it does not need.
  if (open_.graft_bytes < std::clamp<std::uint64_t>(written_ / 16, 512, 24 << 10)) return;
  end_chunk();
  if (written_ - sent_ >= std::min<std::uint64_t>(sent_ / 16, 512 << 10)) send_chunks();
}

void BspWriter::flush() {
  end_chunk();
  send_chunks();
}

void BspWriter::end_chunk() {
  if (table_.rows.empty()) return;
  open_.entry = index_.entries.size();
  index_.entries.push_back({written_, chunks_++, encode_table(table_)});
  table_.rows.clear();
  table_.targets.clear();
  written_ += framing::kBytes + index_.entries.back().table.size() + open_.graft_bytes;
  waiting_.push_back(std::exchange(open_, {}));
  if (unwritten_parts_.empty() || 16 * unwritten_parts_.size() > written_) return;
  send_chunks();
  write(framed(framing::kParts, std::exchange(unwritten_parts_, {}), chunks_, framing::kOptional));
}

void BspWriter::send_chunks() {
  std::vector<std::string> chunks(waiting_.size());
  parallel_for_each(chunks.size(), [&](std::size_t i) {
    const auto grafts = std::move(waiting_[i].grafts);
    if (grafts.empty()) return;
    const auto& [offset, place, table] = index_.entries[waiting_[i].entry];
    chunks[i].reserve(framing::kBytes + table.size() + waiting_[i].graft_bytes);
    chunks[i].append(framing::kBytes, '\0').append(table);
    for (const auto& [bytes, owner] : grafts) chunks[i] += bytes;
    fill_frame(chunks[i], framing::kTree, place, 0);
  });
  const std::vector<TreeChunk> sent = std::exchange(waiting_, {});
  for (std::size_t i = 0; i < chunks.size(); ++i) {
    sent_ = index_.entries[sent[i].entry].offset;
    if (!chunks[i].empty()) sink_(chunks[i]);
  }
  sent_ = written_;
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
  write(framed(kind, payload, chunks_, flags));
}

void BspWriter::write(std::string_view bytes) {
  sink_(bytes);
  sent_ = written_ += bytes.size();
  ++chunks_;
}

}  // namespace eulerbsp
