#include "bsp/file/stream.hpp"

#include <fmt/core.h>
#include <xxhash.h>

#include "base/huge_pages.hpp"
#include "base/io/bytes.hpp"
#include "base/notes.hpp"
#include "bsp/file/payload.hpp"

namespace eulerbsp {
namespace {

constexpr std::string_view kSignature = "\211EBSP\r\n\032";
constexpr std::string_view kHeaderKind = "HEAD";
constexpr std::string_view kTreeKind = "TREE";
constexpr std::string_view kOperandKind = "MESH";
constexpr std::string_view kFormulaKind = "FORM";
constexpr std::string_view kMendedKind = "MEND";
constexpr std::string_view kIndexKind = "INDX";
constexpr std::string_view kEndKind = "DONE";
constexpr std::uint32_t kOptional = 1;
constexpr std::size_t kFrameBytes = 32;
constexpr std::size_t kCheckedFrameBytes = 24;

/// Seeding with the chunk's place also catches chunks that were lost, repeated or swapped.
std::uint64_t checksum(std::string_view bytes, std::uint64_t place) { return XXH64(bytes.data(), bytes.size(), place); }

bool has_sound_frame(std::string_view frame, std::uint64_t place) {
  return checksum(frame.substr(0, kCheckedFrameBytes), place) == load<std::uint64_t>(&frame[kCheckedFrameBytes]);
}

bool has_sound_payload(std::string_view frame, std::string_view payload, std::uint64_t place) {
  return checksum(payload, place) == load<std::uint64_t>(&frame[16]);
}

void set_checksums(std::string& chunk, std::uint64_t place) {
  store(&chunk[16], checksum(std::string_view(chunk).substr(kFrameBytes), place));
  store(&chunk[kCheckedFrameBytes], checksum(std::string_view(chunk).substr(0, kCheckedFrameBytes), place));
}

std::string framed(std::string_view kind, std::string_view payload, std::uint64_t place, std::uint32_t flags = 0) {
  std::string chunk(kind);
  chunk.reserve(kFrameBytes + payload.size());
  append(chunk, flags);
  append<std::uint64_t>(chunk, payload.size());
  chunk.resize(kFrameBytes);
  set_checksums(chunk.append(payload), place);
  return chunk;
}

}  // namespace

bool is_model(InputStream& input) {
  return input.peek(5) == kSignature.substr(0, 5) || input.path().extension() == ".bsp";
}

FramedChunk FramedChunk::of(std::string_view payload, std::uint64_t place) {
  // A payload starts with its target.
  const std::uint64_t target = payload.size() < sizeof target ? 0 : load<std::uint64_t>(payload.data());
  return {{kFrameBytes + payload.size(), place, target, count_fuzzy_leaves(payload)},
          framed(kTreeKind, payload, place)};
}

void FramedChunk::renumber(std::uint64_t place, std::uint64_t target) {
  label.place = place;
  label.target = target;
  if (bytes.empty()) return;
  store(&bytes[kFrameBytes], target);
  set_checksums(bytes, place);
}

BspWriter::BspWriter(Sink sink, const Header& header) : sink_(std::move(sink)) {
  std::string start(kSignature);
  append(start, kFormatVersion);
  write(start + framed(kHeaderKind, encode_header(header), 0));
}

void BspWriter::write_tree_chunk(const FramedChunk& chunk) {
  const auto& [size, place, target, fuzzy_leaves] = chunk.label;
  index_.entries.push_back({written_, target, fuzzy_leaves});
  tree_bytes_ += size - kFrameBytes;
  if (place == chunks_) return write(chunk.bytes, size);
  FramedChunk moved = chunk;
  moved.renumber(chunks_, target);
  write(moved.bytes, size);
}

void BspWriter::write_mended(const Header& header) {
  write(framed(kMendedKind, encode_header(header), chunks_, kOptional));
}

void BspWriter::write_definition(const CsgDefinition& definition) {
  for (const auto& operand : definition.operands)
    write(framed(kOperandKind, encode_operand(*operand), chunks_, kOptional));
  write(framed(kFormulaKind, encode_formula(definition.formula), chunks_, kOptional));
}

void BspWriter::write_end(const std::optional<StoredSums>& sums) {
  index_.sums = sums;
  if (tree_bytes_ >= kSmallestIndexed) write(framed(kIndexKind, encode_index(index_, chunks_), chunks_, kOptional));
  write(framed(kEndKind, "", chunks_));
}

void BspWriter::write(std::string_view bytes, std::uint64_t size) {
  if (!bytes.empty()) sink_(bytes);
  written_ += size;
  ++chunks_;
}

template <class Decode>
void BspReader::decoding(const Decode& decode) const {
  try {
    decode();
  } catch (const InputError& error) {
    damaged(error.what());
  }
}

BspReader::BspReader(InputStream& input, bool accept_cut_off) : input_(input), accept_cut_off_(accept_cut_off) {
  const std::string_view start = input.read(kSignature.size() + sizeof kFormatVersion);
  position_ = start.size();
  if (start.empty()) throw InputError(fmt::format("{}: the file is empty", input.name()));
  if (!kSignature.starts_with(start.substr(0, kSignature.size()))) {
    throw InputError(fmt::format("{}: it is not a .bsp file, or its first bytes are damaged", input.name()));
  }
  if (start.size() < kSignature.size() + sizeof kFormatVersion) ends_early("");
  if (const auto version = load<std::uint32_t>(&start[kSignature.size()]); version != kFormatVersion) {
    throw InputError(
        fmt::format("{}: it claims format version {}, and this release reads version {}: it is damaged, "
                    "or needs a newer eulerbsp",
                    input.name(), version, kFormatVersion));
  }
  const std::optional<Record> first = next_record();
  if (!first) ends_early("");
  if (first->kind != kHeaderKind) damaged("it should be the header");
  decoding([&] { header_ = decode_header(first->payload); });
}

std::optional<BspReader::Record> BspReader::next_record() {
  const std::uint64_t place = chunks_++;
  chunk_start_ = position_;
  const std::string frame(input_.read(kFrameBytes));
  position_ += frame.size();
  if (frame.size() < kFrameBytes) return std::nullopt;
  if (!has_sound_frame(frame, place)) damaged("the checksum of its frame does not match");
  const auto length = load<std::uint64_t>(&frame[8]);
  const std::string_view payload = input_.read(length);
  position_ += payload.size();
  if (payload.size() < length) return std::nullopt;
  if (!has_sound_payload(frame, payload, place)) damaged("its checksum does not match");
  return Record{frame.substr(0, 4), (load<std::uint32_t>(&frame[4]) & kOptional) != 0, payload};
}

std::optional<BspReader::Record> BspReader::record_at(std::uint64_t offset, std::uint64_t place) const {
  if (offset < position_ || offset - position_ > mapped_.size()) return std::nullopt;
  const std::string_view frame = mapped_.substr(offset - position_);
  if (frame.size() < kFrameBytes || !has_sound_frame(frame, place)) return std::nullopt;
  const std::string_view payload = frame.substr(kFrameBytes, load<std::uint64_t>(&frame[8]));
  if (!has_sound_payload(frame, payload, place)) return std::nullopt;
  return Record{std::string(frame.substr(0, 4)), (load<std::uint32_t>(&frame[4]) & kOptional) != 0, payload};
}

std::optional<FileIndex> BspReader::peek_index() {
  if (input_.size().value_or(0) < kSmallestIndexed) return std::nullopt;
  mapped_ = input_.rest();
  if (mapped_.size() < kFrameBytes + 16) return std::nullopt;
  const std::uint64_t end_mark = position_ + mapped_.size() - kFrameBytes;
  const auto place = load<std::uint64_t>(&mapped_[mapped_.size() - kFrameBytes - 16]);
  const auto length = load<std::uint64_t>(&mapped_[mapped_.size() - kFrameBytes - 8]);
  const std::optional<Record> last = record_at(end_mark, place + 1);
  const std::optional<Record> record = last ? record_at(end_mark - length - kFrameBytes, place) : std::nullopt;
  if (!record || record->kind != kIndexKind || last->kind != kEndKind) return std::nullopt;
  return naming_file(input_.name() + ": its index is damaged", [&] { return decode_index(record->payload); });
}

bool BspReader::agrees_with(const FileIndex& index) const {
  std::uint64_t offset = position_;
  for (std::size_t entry = 0;; ++entry) {
    const std::optional<Record> record = record_at(offset, entry + 1);
    if (!record) return false;
    const std::uint64_t start = std::exchange(offset, offset + kFrameBytes + record->payload.size());
    if (entry < index.entries.size()) {
      if (record->kind != kTreeKind || start != index.entries[entry].offset) return false;
    } else if (record->kind == kEndKind) {
      return offset == position_ + mapped_.size();
    } else if (!record->optional) {
      return false;
    }
  }
}

void BspReader::read_chunk(const FileIndex& index, std::size_t entry, Chunk& chunk) {
  const auto& [offset, target, fuzzy_leaves] = index.entries[entry];
  chunks_ = entry + 2;
  chunk_start_ = offset;
  const std::optional<Record> record = record_at(offset, entry + 1);
  if (!record || record->kind != kTreeKind) damaged("its checksum does not match");
  decoding([&] { decode_chunk(record->payload, chunk); });
  if (chunk.target != target || count_fuzzy_leaves(record->payload) != fuzzy_leaves)
    damaged("it is not the one that the index describes");
  input_.forget(record->payload);
}

void BspReader::add_to_definition(const Record& record, std::optional<CsgDefinition>& definition) {
  decoding([&] {
    if (record.kind == kOperandKind) operands_.push_back(std::make_shared<const Mesh>(decode_operand(record.payload)));
    if (record.kind == kFormulaKind) definition = {std::exchange(operands_, {}), decode_formula(record.payload)};
  });
  if (definition && definition->formula.operands().size() != definition->operands.size())
    damaged("its formula does not match its meshes");
}

void BspReader::read_other_chunk(const Record& record, std::optional<CsgDefinition>* definition) {
  decoding([&] {
    if (record.kind == kIndexKind) sums_ = decode_index(record.payload).sums;
    if (record.kind != kMendedKind) return;
    const Header mended = decode_header(record.payload);
    header_.triangles = mended.triangles;
    header_.area = mended.area;
  });
  if (definition != nullptr) add_to_definition(record, *definition);
  if (!record.optional)
    throw InputError(fmt::format("{}: chunk {} is of a kind that this release cannot read; it needs a newer eulerbsp",
                                 input_.name(), chunks_ - 1));
}

void BspReader::for_each_chunk(const std::function<void(const Chunk&)>& visit,
                               std::optional<CsgDefinition>* definition) {
  Chunk chunk;
  std::vector<bool> open{true};
  while (const std::optional<Record> record = next_record()) {
    if (record->kind == kEndKind) {
      if (!input_.peek(1).empty()) damaged("bytes follow the end mark");
      return;
    }
    if (record->kind != kTreeKind) {
      read_other_chunk(*record, definition);
      continue;
    }
    decoding([&] { decode_chunk(record->payload, chunk); });
    if (chunk.target >= open.size() || !open[chunk.target]) damaged("it refines a cell that is not FUZZY");
    open[chunk.target] = false;
    for_each_fuzzy_leaf(chunk, [&](std::size_t, std::size_t) { open.push_back(true); });
    visit(chunk);
  }
  if (!accept_cut_off_) ends_early("; --partial reads the whole chunks before that");
  cut_off_ = true;
}

void BspReader::damaged(std::string_view cause) const {
  throw InputError(
      fmt::format("{}: chunk {}, at byte {}, is damaged: {}", input_.name(), chunks_ - 1, chunk_start_, cause));
}

void BspReader::ends_early(std::string_view advice) const {
  throw InputError(
      fmt::format("{}: the file is cut off: it ends early, at byte {}{}", input_.name(), position_, advice));
}

LoadedTree read_tree(InputStream& input, bool accept_cut_off) {
  BspReader reader(input, accept_cut_off);
  LoadedTree loaded{std::make_unique<Tree>(reader.header()), {}, false};
  Tree& tree = *loaded.tree;
  const std::uint64_t bytes = input.size().value_or(0);
  tree.reserve(bytes / 4, bytes / 12, bytes / 24);
  reader.for_each_chunk([&](const Chunk& chunk) { tree.graft(chunk); }, &loaded.definition);
  tree.mend(reader.header());
  loaded.cut_off = reader.was_cut_off();
  if (tree.is_complete()) loaded.sums = reader.sums();
  return loaded;
}

std::optional<UndecodedTree> copy_undecoded(InputStream& input) {
  if (input.size().value_or(0) < kSmallestIndexed) return std::nullopt;
  const std::string_view bytes = input.rest();
  InputStream again(bytes, input.name());
  BspReader reader(again, false);
  const std::optional<FileIndex> index = reader.peek_index();
  if (!index || !index->sums) return std::nullopt;
  std::uint64_t leaves = 1;
  for (const FileIndex::Entry& entry : index->entries) leaves += entry.fuzzy_leaves;
  if (leaves != index->entries.size() || !reader.agrees_with(*index)) return std::nullopt;
  UndecodedTree copy{{}, reader.header().box, reader.header().units, *index->sums};
  copy.bytes.reserve(bytes.size());
  prefer_huge_pages(copy.bytes.data(), bytes.size());
  // The mapped pages would otherwise count as much again.
  constexpr std::size_t kPiece = std::size_t{4} << 20;
  for (std::size_t at = 0; at < bytes.size(); at += kPiece) {
    copy.bytes += bytes.substr(at, kPiece);
    input.forget(bytes.substr(at, kPiece));
  }
  return copy;
}

}  // namespace eulerbsp
