#include "bsp/file/bsp_writer.hpp"

#include "base/io/bytes.hpp"
#include "bsp/file/framing.hpp"

namespace eulerbsp {
namespace {

void set_checksums(std::string& chunk, std::uint64_t place) {
  const std::string_view bytes = chunk;
  store(&chunk[framing::kPayloadChecksumAt], framing::checksum(bytes.substr(framing::kBytes), place));
  store(&chunk[framing::kFrameChecksumAt], framing::checksum(bytes.substr(0, framing::kFrameChecksumAt), place));
}

std::string framed(std::string_view kind, std::string_view payload, std::uint64_t place, std::uint32_t flags = 0) {
  std::string chunk(kind);
  chunk.reserve(framing::kBytes + payload.size());
  append(chunk, flags);
  append<std::uint64_t>(chunk, payload.size());
  chunk.resize(framing::kBytes);
  set_checksums(chunk.append(payload), place);
  return chunk;
}

}  // namespace

FramedChunk FramedChunk::of(std::string_view payload, std::uint64_t place) {
  const ChunkOutline outline = outline_of_chunk(payload);
  return {{framing::kBytes + payload.size(), place, outline.target, outline.fuzzy_leaves},
          framed(framing::kTree, payload, place)};
}

void FramedChunk::renumber(std::uint64_t place, std::uint64_t target) {
  label.place = place;
  label.target = target;
  if (bytes.empty()) return;
  // A payload starts with its target.
  store(&bytes[framing::kBytes], target);
  set_checksums(bytes, place);
}

BspWriter::BspWriter(Sink sink, const Header& header) : sink_(std::move(sink)) {
  std::string start(framing::kSignature);
  append(start, kFormatVersion);
  start += framed(framing::kHeader, encode_header(header), 0);
  write(start, start.size());
}

void BspWriter::write_tree_chunk(const FramedChunk& chunk) {
  const auto& [size, place, target, fuzzy_leaves] = chunk.label;
  index_.entries.push_back({written_, target, fuzzy_leaves});
  if (place == chunks_) return write(chunk.bytes, size);
  FramedChunk moved = chunk;
  moved.renumber(chunks_, target);
  write(moved.bytes, size);
}

void BspWriter::write_mended(const Header& header) {
  write(framing::kMended, encode_header(header), framing::kOptional);
}

void BspWriter::write_operand(const Operand& operand) {
  write(framing::kOperand, encode_operand(operand), framing::kOptional);
}
void BspWriter::write_formula(const Formula& formula) {
  write(framing::kFormula, encode_formula(formula), framing::kOptional);
}

void BspWriter::write_end(const std::optional<StoredSums>& sums) {
  index_.sums = sums;
  write(framing::kIndex, encode_index(index_, chunks_), framing::kOptional);
  write(framing::kEnd, "", 0);
}

void BspWriter::write(std::string_view kind, std::string_view payload, std::uint32_t flags) {
  write(framed(kind, payload, chunks_, flags), framing::kBytes + payload.size());
}

void BspWriter::write(std::string_view bytes, std::uint64_t size) {
  if (!bytes.empty()) sink_(bytes);
  written_ += size;
  ++chunks_;
}

}  // namespace eulerbsp
