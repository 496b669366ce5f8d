#include "bsp/file/bsp_writer.hpp"

#include "base/io/bytes.hpp"
#include "base/parallel.hpp"
#include "bsp/file/framing.hpp"

namespace eulerbsp {
namespace {

std::string framed(std::string_view kind, std::array<std::string_view, 2> halves, std::uint64_t place,
                   std::uint32_t flags = 0) {
  std::string chunk;
  chunk.reserve(framing::kBytes + halves[0].size() + halves[1].size());
  chunk.append(framing::kBytes, '\0').append(halves[0]).append(halves[1]);
  const std::string_view payload = std::string_view(chunk).substr(framing::kBytes);
  std::string frame(kind);
  append(frame, flags);
  append<std::uint64_t>(frame, payload.size());
  append(frame, framing::checksum(payload, place));
  append(frame, framing::checksum(frame, place));
  std::ranges::copy(frame, chunk.begin());
  return chunk;
}

}  // namespace

BspWriter::BspWriter(Sink sink, const Header& header) : sink_(std::move(sink)) {
  std::string start(framing::kSignature);
  append(start, kFormatVersion);
  start += framed(framing::kHeader, {encode_header(header)}, 0);
  write(start);
  if (header.legend.parts) unwritten_parts_ = encode_parts(*header.legend.parts);
}

void BspWriter::write_graft(std::span<const std::uint64_t> targets, const ChunkTable::Row& row,
                            std::string_view bytes) {
  open_.table.targets.insert(open_.table.targets.end(), targets.begin(), targets.end());
  open_.table.rows.push_back(row);
  open_.bytes += bytes;
  count_graft(row.bytes);
}

void BspWriter::write_graft(std::shared_ptr<const GraftSource> source, std::size_t graft, std::uint64_t size) {
  open_.to_fetch.emplace_back(std::move(source), graft);
  count_graft(size);
}

void BspWriter::count_graft(std::uint64_t size) {
  ++open_.grafts;
  open_.graft_bytes += size;
  // A file that is cut off loses its last chunk, so that is at most a sixteenth of the bytes before it. The upper
  // limit keeps a query from reading much that it does not need.
  if (open_.graft_bytes < std::clamp<std::uint64_t>((sent_ + waiting_bytes_) / 16, 512, 24 << 10)) return;
  end_chunk();
  if (waiting_bytes_ >= std::min<std::uint64_t>(sent_ / 4, 1 << 20)) send_chunks();
}

void BspWriter::flush() {
  end_chunk();
  send_chunks();
}

void BspWriter::end_chunk() {
  if (open_.grafts == 0) return;
  waiting_bytes_ += open_.graft_bytes;
  waiting_.push_back(std::exchange(open_, {}));
  if (unwritten_parts_.empty() || 16 * unwritten_parts_.size() > sent_ + waiting_bytes_) return;
  send_chunks();
  write(framed(framing::kParts, {std::exchange(unwritten_parts_, {})}, chunks_, framing::kOptional));
}

void BspWriter::send_chunks() {
  std::vector<TreeChunk> chunks = std::exchange(waiting_, {});
  std::vector<std::string> tables(chunks.size());
  waiting_bytes_ = 0;
  parallel_for_each(chunks.size(), [&](std::size_t i) {
    TreeChunk own = std::move(chunks[i]);
    if (!own.to_fetch.empty()) own.bytes.reserve(own.graft_bytes);
    for (const auto& [source, graft] : own.to_fetch) source->add_to(graft, own.table, own.bytes);
    tables[i] = encode_table(own.table);
    chunks[i] = {.graft_bytes = own.graft_bytes};
    if (!own.bytes.empty()) chunks[i].bytes = framed(framing::kTree, {tables[i], own.bytes}, chunks_ + i);
  });
  for (std::size_t i = 0; i < chunks.size(); ++i) {
    if (!chunks[i].bytes.empty()) sink_(chunks[i].bytes);
    index_.entries.push_back({sent_, chunks_++, std::move(tables[i])});
    sent_ += framing::kBytes + index_.entries.back().table.size() + chunks[i].graft_bytes;
  }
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
  write(framed(kind, {payload}, chunks_, flags));
}

void BspWriter::write(std::string_view bytes) {
  sink_(bytes);
  sent_ += bytes.size();
  ++chunks_;
}

}  // namespace eulerbsp
