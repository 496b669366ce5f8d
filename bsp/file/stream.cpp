#include "bsp/file/stream.hpp"

#include <fmt/core.h>
#include <xxhash.h>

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
constexpr std::string_view kIndexKind = "INDX";
constexpr std::string_view kEndKind = "DONE";
constexpr std::uint32_t kOptional = 1;
constexpr std::size_t kFrameBytes = 32;
constexpr std::size_t kCheckedFrameBytes = 24;

/// Seeding with the chunk's place also catches chunks that were lost, repeated or swapped.
std::uint64_t checksum(std::string_view bytes, std::uint64_t place) { return XXH64(bytes.data(), bytes.size(), place); }

}  // namespace

bool is_model(InputStream& input) {
  return input.peek(5) == kSignature.substr(0, 5) || input.path().extension() == ".bsp";
}

BspWriter::BspWriter(Sink sink, const Header& header) : sink_(std::move(sink)) {
  buffer_ = kSignature;
  append(buffer_, kFormatVersion);
  write(kHeaderKind, encode_header(header));
}

void BspWriter::write_tree_chunk(std::string_view payload) {
  if (payload.size() >= sizeof(std::uint64_t))
    index_.entries.push_back({written_, load<std::uint64_t>(payload.data()), count_fuzzy_leaves(payload)});
  tree_bytes_ += payload.size();
  write(kTreeKind, payload);
}

void BspWriter::write_definition(const CsgDefinition& definition) {
  for (const auto& operand : definition.operands) write(kOperandKind, encode_operand(*operand), kOptional);
  write(kFormulaKind, encode_formula(definition.formula), kOptional);
}

void BspWriter::write_end(const std::optional<StoredSums>& sums) {
  index_.sums = sums;
  if (is_large()) write(kIndexKind, encode_index(index_, chunks_), kOptional);
  write(kEndKind, "");
}

void BspWriter::write(std::string_view kind, std::string_view payload, std::uint32_t flags) {
  std::string frame(kind);
  append(frame, flags);
  append<std::uint64_t>(frame, payload.size());
  append(frame, checksum(payload, chunks_));
  append(frame, checksum(frame, chunks_));
  sink_(buffer_.append(frame).append(payload));
  written_ += buffer_.size();
  buffer_.clear();
  ++chunks_;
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
  try {
    header_ = decode_header(first->payload);
  } catch (const InputError& error) {
    damaged(error.what());
  }
}

std::optional<BspReader::Record> BspReader::next_record() {
  const std::uint64_t place = chunks_++;
  chunk_start_ = position_;
  const std::string frame(input_.read(kFrameBytes));
  position_ += frame.size();
  if (frame.size() < kFrameBytes) return std::nullopt;
  if (checksum(std::string_view(frame).substr(0, kCheckedFrameBytes), place) != load<std::uint64_t>(&frame[24])) {
    damaged("the checksum of its frame does not match");
  }
  const auto length = load<std::uint64_t>(&frame[8]);
  const std::string_view payload = input_.read(length);
  position_ += payload.size();
  if (payload.size() < length) return std::nullopt;
  if (checksum(payload, place) != load<std::uint64_t>(&frame[16])) damaged("its checksum does not match");
  return Record{frame.substr(0, 4), (load<std::uint32_t>(&frame[4]) & kOptional) != 0, payload};
}

std::optional<BspReader::Record> BspReader::record_at(std::uint64_t offset, std::uint64_t place) const {
  if (offset < position_ || offset - position_ > mapped_.size()) return std::nullopt;
  const std::string_view frame = mapped_.substr(offset - position_);
  if (frame.size() < kFrameBytes ||
      checksum(frame.substr(0, kCheckedFrameBytes), place) != load<std::uint64_t>(&frame[24]))
    return std::nullopt;
  const std::string_view payload = frame.substr(kFrameBytes, load<std::uint64_t>(&frame[8]));
  if (checksum(payload, place) != load<std::uint64_t>(&frame[16])) return std::nullopt;
  return Record{std::string(frame.substr(0, 4)), true, payload};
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

void BspReader::read_chunk(const FileIndex& index, std::size_t entry, Chunk& chunk) {
  const auto& [offset, target, fuzzy_leaves] = index.entries[entry];
  chunks_ = entry + 2;
  chunk_start_ = offset;
  const std::optional<Record> record = record_at(offset, entry + 1);
  if (!record || record->kind != kTreeKind) damaged("its checksum does not match");
  try {
    decode_chunk(record->payload, chunk);
  } catch (const InputError& error) {
    damaged(error.what());
  }
  if (chunk.target != target || count_fuzzy_leaves(record->payload) != fuzzy_leaves)
    damaged("it is not the one that the index describes");
  input_.forget(record->payload);
}

void BspReader::add_to_definition(const Record& record, std::optional<CsgDefinition>& definition) {
  try {
    if (record.kind == kOperandKind) operands_.push_back(std::make_shared<const Mesh>(decode_operand(record.payload)));
    if (record.kind == kFormulaKind) definition = {std::exchange(operands_, {}), decode_formula(record.payload)};
  } catch (const InputError& error) {
    damaged(error.what());
  }
  if (definition && definition->formula.operands().size() != definition->operands.size())
    damaged("its formula does not match its meshes");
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
      if (record->kind == kIndexKind)
        sums_ =
            naming_file(input_.name() + ": its index is damaged", [&] { return decode_index(record->payload); }).sums;
      if (definition != nullptr) add_to_definition(*record, *definition);
      if (record->optional) continue;
      throw InputError(fmt::format("{}: chunk {} is of a kind that this release cannot read; it needs a newer eulerbsp",
                                   input_.name(), chunks_ - 1));
    }
    try {
      decode_chunk(record->payload, chunk);
    } catch (const InputError& error) {
      damaged(error.what());
    }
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
  loaded.cut_off = reader.was_cut_off();
  if (tree.is_complete()) loaded.sums = reader.sums();
  return loaded;
}

}  // namespace eulerbsp
