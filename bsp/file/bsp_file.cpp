#include "bsp/file/bsp_file.hpp"

#include <fmt/core.h>

#include <map>

#include "base/huge_pages.hpp"
#include "base/io/bytes.hpp"
#include "base/notes.hpp"
#include "bsp/file/bits.hpp"
#include "bsp/file/framing.hpp"
#include "bsp/file/graft_codec.hpp"
#include "bsp/file/version_1.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"

namespace eulerbsp {
namespace {

bool has_sound_frame(std::string_view frame, std::uint64_t place) {
  return framing::checksum(frame.substr(0, framing::kFrameChecksumAt), place) ==
         load<std::uint64_t>(&frame[framing::kFrameChecksumAt]);
}

bool has_sound_payload(std::string_view frame, std::string_view payload, std::uint64_t place) {
  return framing::checksum(payload, place) == load<std::uint64_t>(&frame[framing::kPayloadChecksumAt]);
}

/// Empty unless the bytes end with a sound index and the end mark.
std::string_view index_at_end(std::string_view bytes) {
  if (bytes.size() < 2 * framing::kBytes + 16) return {};
  const std::string_view end_mark = bytes.substr(bytes.size() - framing::kBytes);
  const auto place = load<std::uint64_t>(end_mark.data() - 16);
  const auto length = load<std::uint64_t>(end_mark.data() - 8);
  if (length > bytes.size() - 2 * framing::kBytes) return {};
  const std::string_view chunk = bytes.substr(bytes.size() - 2 * framing::kBytes - length);
  const std::string_view payload = chunk.substr(framing::kBytes, length);
  const bool is_sound = end_mark.starts_with(framing::kEnd) && has_sound_frame(end_mark, place + 1) &&
                        chunk.starts_with(framing::kIndex) && has_sound_frame(chunk, place) &&
                        has_sound_payload(chunk, payload, place);
  return is_sound ? payload : std::string_view();
}

}  // namespace

bool is_bsp(InputStream& input) {
  return input.peek(5) == framing::kSignature.substr(0, 5) || input.path().extension() == ".bsp";
}

bool has_end_mark(const InputStream& input) {
  const std::uint64_t size = input.size().value_or(0);
  return size >= framing::kBytes && input.read_at(size - framing::kBytes, framing::kEnd.size()) == framing::kEnd;
}

std::optional<std::uint64_t> memory_to_load(InputStream& input) {
  // Measured for each byte of the file: up to 8 in version 1, and up to 32 for the most compact models of version 2.
  const bool is_version_1 = input.peek(12).ends_with(std::string_view("\1\0\0\0", 4));
  return input.size() ? std::optional(*input.size() * (is_version_1 ? 8 : 32)) : std::nullopt;
}

template <class Decode>
void BspFile::decoding(const Decode& decode) const {
  try {
    decode();
  } catch (const InputError& error) {
    damaged(error.what());
  }
}

BspFile::BspFile(InputStream& input, bool accept_cut_off) : input_(input), accept_cut_off_(accept_cut_off) {
  using framing::kSignature;
  const std::string_view start = next_bytes(kSignature.size() + sizeof version_);
  if (start.empty()) throw InputError(fmt::format("{}: the file is empty", input.name()));
  if (!kSignature.starts_with(start.substr(0, kSignature.size())))
    throw InputError(fmt::format("{}: it is not a .bsp file, or its first bytes are damaged", input.name()));
  if (start.size() < kSignature.size() + sizeof version_) ends_early("");
  version_ = load<std::uint32_t>(&start[kSignature.size()]);
  if (version_ == 0 || version_ > kFormatVersion) {
    throw InputError(
        fmt::format("{}: it claims format version {}, and this release reads versions 1 to {}: it is damaged, or needs "
                    "a newer eulerbsp",
                    input.name(), version_, kFormatVersion));
  }
  const std::optional<Record> first = next_record();
  if (!first) ends_early("");
  if (first->kind != framing::kHeader) damaged("it should be the header");
  decoding([&] { header_ = decode_header(first->payload, version_); });
  is_copying_ = false;
  if (input.size()) find_index();
}

void BspFile::find_index() {
  const std::string_view payload = index_at_end(input_.rest());
  if (payload.empty()) return;
  naming_file(input_.name() + ": its index is damaged", [&] {
    FileIndex index = decode_index(payload, version_);
    const std::uint64_t size = input_.size().value();
    std::uint64_t leaves = 1;
    std::uint64_t roots = 0;
    may_own_triangles_ = version_ == 1;
    for (const auto& [offset, place, table] : index.entries) {
      std::string_view bytes = table;
      for (const ChunkTable::Row& row : take_table(bytes).rows) {
        // A leaf takes at least two bits of the file.
        require(offset <= size && row.fuzzy_leaves <= 4 * size - leaves, "it describes a larger file");
        leaves += row.fuzzy_leaves;
        roots += row.roots;
        may_own_triangles_ |= row.triangles > 0;
      }
    }
    is_complete_ = leaves == roots && !header_.is_overlay;
    size_ = index.size;
    sums_ = index.sums;
    figures_ = std::move(index.figures);
    index_ = std::move(index.entries);
  });
  input_.forget(payload);
}

std::string_view BspFile::next_bytes(std::size_t count) {
  const std::string_view bytes = input_.read(count);
  position_ += bytes.size();
  if (is_copying_) copy_ += bytes;
  return bytes;
}

std::optional<BspFile::Record> BspFile::next_record() {
  const std::uint64_t place = chunks_++;
  chunk_start_ = position_;
  const std::string frame(next_bytes(framing::kBytes));
  if (frame.size() < framing::kBytes) return std::nullopt;
  if (!has_sound_frame(frame, place)) damaged("the checksum of its frame does not match");
  const auto length = load<std::uint64_t>(&frame[framing::kLengthAt]);
  const std::string_view payload = next_bytes(length);
  if (payload.size() < length) return std::nullopt;
  if (!has_sound_payload(frame, payload, place)) damaged("its checksum does not match");
  const bool optional = (load<std::uint32_t>(&frame[framing::kFlagsAt]) & framing::kOptional) != 0;
  return Record{frame.substr(0, framing::kFlagsAt), optional, payload};
}

ChunkTable BspFile::checked_table(std::string_view& payload) const {
  ChunkTable table;
  decoding([&] {
    table = version_ == 1 ? version_1::table_of(payload) : take_table(payload);
    require(index_.empty() || (tree_chunks_ < index_.size() && index_[tree_chunks_].table == encode_table(table)),
            "it is not the one that the index describes");
    if (version_ == 1) table.rows[0].bytes = payload.size();
    std::uint64_t left = payload.size();
    for (const ChunkTable::Row& row : table.rows) {
      require(row.bytes <= left && row.fuzzy_leaves <= 4 * row.bytes, "its counts do not match its length");
      left -= row.bytes;
    }
    require(left == 0, "its counts do not match its length");
  });
  return table;
}

void BspFile::enter(const ChunkTable& table, std::string_view bytes, const TakeGraft& take) {
  ++tree_chunks_;
  std::span<const std::uint64_t> targets = table.targets;
  for (const ChunkTable::Row& row : table.rows) {
    for (const std::uint64_t target : targets.first(row.roots)) {
      if (target >= is_open_.size() || !is_open_[target]) damaged("it refines a cell that is not FUZZY");
      is_open_[target] = false;
    }
    roots_ += row.roots;
    owned_triangles_ += row.triangles;
    is_open_.insert(is_open_.end(), row.fuzzy_leaves, true);
    if (take) take({targets.first(row.roots), is_open_.size() - row.fuzzy_leaves, row, bytes.substr(0, row.bytes)});
    if (take) bytes.remove_prefix(row.bytes);
    targets = targets.subspan(row.roots);
  }
}

const Graft& BspFile::decoded(const EncodedGraft& encoded) {
  graft_.roots.clear();
  for (const std::uint64_t target : encoded.targets) graft_.roots.push_back({target, {}});
  decoding([&] {
    version_ == 1 ? version_1::decode_graft(encoded.bytes, graft_) : decode_graft(encoded.bytes, header_, graft_);
    std::uint64_t fuzzy_leaves = 0;
    for_each_fuzzy_leaf(graft_, [&](std::size_t, std::size_t) { ++fuzzy_leaves; });
    require(
        fuzzy_leaves == encoded.row.fuzzy_leaves && (version_ == 1 || graft_.own_faces.size() == encoded.row.triangles),
        "its table does not match its grafts");
  });
  return graft_;
}

void BspFile::take_note_of(const Record& record) {
  if (!record.optional)
    throw InputError(fmt::format("{}: chunk {} is of a kind that this release cannot read; it needs a newer eulerbsp",
                                 input_.name(), chunks_ - 1));
  decoding([&] {
    if (record.kind == framing::kIndex) {
      const FileIndex index = decode_index(record.payload, version_);
      sums_ = index.sums;
      size_ = index.size;
    }
    has_formula_ |= record.kind == framing::kFormula;
    if (record.kind == framing::kParts)
      header_.legend.parts = std::make_shared<const PartList>(decode_parts(record.payload));
    if (record.kind != framing::kMended) return;
    const Header mended = decode_header(record.payload, version_);
    header_.triangles = mended.triangles;
    header_.area = mended.area;
  });
}

bool BspFile::skip_to_wanted(const Wants& wants) {
  while (tree_chunks_ < index_.size()) {
    std::string_view bytes = index_[tree_chunks_].table;
    const ChunkTable table = take_table(bytes);
    if (std::ranges::any_of(table.targets, wants)) {
      input_.seek(position_ = index_[tree_chunks_].offset);
      chunks_ = index_[tree_chunks_].place;
      return true;
    }
    enter(table, {}, {});
  }
  return false;
}

void BspFile::walk(const TakeGraft& take_graft, const TakeOther& take_other, const Wants& wants) {
  // A small file is read whole at no cost that would be noticed, and any damage to it is then found.
  constexpr std::uint64_t kWorthSkipping = 1 << 20;
  const bool skips = wants && !index_.empty() && input_.size() > kWorthSkipping;
  const TakeOther refuse = [&](const Record&) { throw InputError("it is not the one that the index describes"); };
  while ((!skips || skip_to_wanted(wants)) && step(take_graft, skips ? refuse : take_other)) continue;
}

bool BspFile::step(const TakeGraft& take_graft, const TakeOther& take_other) {
  std::optional<Record> record = next_record();
  cut_off_ = !record;
  if (cut_off_ && !accept_cut_off_) ends_early("; the option `partial` reads the whole chunks before that");
  if (!cut_off_ && record->kind == framing::kTree) {
    table_ = checked_table(record->payload);
    enter(table_, record->payload, take_graft);
    return true;
  }
  if (!cut_off_ && record->kind != framing::kEnd) {
    take_note_of(*record);
    if (take_other) decoding([&] { take_other(*record); });
    return true;
  }
  input_.stop_following();
  if (!cut_off_ && !input_.peek(1).empty()) damaged("bytes follow the end mark");
  // The last leaf may come before the last triangle, and a solid is defined by its triangles.
  const bool has_triangles = has_formula_ || (!header_.is_overlay && owned_triangles_ == header_.triangles);
  is_complete_ = roots_ == is_open_.size() && (version_ == 1 || has_triangles);
  return false;
}

bool BspFile::list_next(const TakeChunk& take, const BspWriter::Sink& keep) {
  if (version_ > 1 && tree_chunks_ < index_.size() && index_[tree_chunks_].offset == position_) {
    const std::string encoded = std::exchange(index_[tree_chunks_].table, {});
    std::string_view bytes = encoded;
    table_ = take_table(bytes);
    chunk_start_ = std::exchange(position_, position_ + framing::kBytes + encoded.size());
    ++chunks_;
    for (const ChunkTable::Row& row : table_.rows) {
      position_ += row.bytes;
      if (row.bytes > *input_.size() || position_ > *input_.size()) damaged("it is longer than the file");
    }
    enter(table_, {}, {});
    take(framing::kTree, {chunk_start_, position_, chunks_ - 1}, &table_);
    return true;
  }
  if (!index_.empty()) input_.seek(position_);
  is_copying_ = static_cast<bool>(keep);
  std::string kind;
  const bool goes_on = step({}, [&](const Record& record) { kind = record.kind; });
  if (keep) keep(std::exchange(copy_, {}));
  if (goes_on)
    take(kind.empty() ? framing::kTree : kind, {chunk_start_, position_, chunks_ - 1},
         kind.empty() ? &table_ : nullptr);
  return goes_on;
}

std::string_view BspFile::checked_payload(std::string_view chunk, const ChunkPlace& place) const {
  if (!has_sound_frame(chunk, place.place)) damaged(place, "the checksum of its frame does not match");
  const std::string_view payload = chunk.substr(framing::kBytes);
  if (!has_sound_payload(chunk, payload, place.place)) damaged(place, "its checksum does not match");
  return payload;
}

void BspFile::read(const Visit& visit, const Wants& wants) {
  const auto take = [&](const EncodedGraft& graft) {
    if (!wants || std::ranges::any_of(graft.targets, wants)) visit(decoded(graft), graft.first_leaf);
  };
  walk(take, {}, wants);
}

Tree BspFile::tree() {
  // The header's count is only believed as far as the file's size bears it out.
  Tree tree(header_, std::min(header_.triangles, input_.size().value_or(0) / 4));
  read([&](const Graft& graft, std::uint64_t) { tree.graft(graft); });
  tree.mend(header_);
  return tree;
}

std::optional<Preview> BspFile::preview() {
  std::optional<Preview> found;
  while (const std::optional<Record> record = next_record()) {
    if (record->kind == framing::kPreview) decoding([&] { found = decode_preview(record->payload); });
  }
  return found;
}

CsgDefinition BspFile::definition() {
  std::vector<SharedOperand> operands;
  std::optional<Formula> formula;
  NumberedMesh own;
  const auto take_graft = [&](const EncodedGraft& encoded) {
    if ((version_ > 1 && encoded.row.triangles == 0) || decoded(encoded).own_faces.empty()) return;
    graft_.triples.triangles.resize(graft_.own_faces.size());
    append_mesh(static_cast<Mesh&>(own), graft_.triples);
    own.faces.insert(own.faces.end(), graft_.own_faces.begin(), graft_.own_faces.end());
  };
  // An operand that comes in pieces is gathered here, and its first piece holds its place meanwhile.
  std::map<std::size_t, NumberedMesh> gathered;
  std::optional<std::size_t> owned_operand;
  walk(take_graft, [&](const Record& record) {
    if (record.kind == framing::kOwnedOperand) owned_operand = operands.size();
    if (record.kind == framing::kOperand || record.kind == framing::kOwnedOperand)
      operands.push_back(decode_operand(record.payload, version_));
    if (record.kind == framing::kFormula) formula = decode_formula(record.payload);
    if (record.kind != framing::kMoreOfOperand) return;
    require(!operands.empty(), "it continues no mesh");
    append_mesh(gathered.try_emplace(operands.size() - 1, operands.back()->mesh()).first->second,
                decode_operand(record.payload, version_)->mesh());
  });
  return naming_file(input_.name(), [&]() -> CsgDefinition {
    if (formula && formula->operands().size() != operands.size())
      throw InputError("its formula does not match its meshes");
    if (!formula && (header_.is_overlay || own.triangles.size() != header_.triangles))
      throw InputError("its chunks do not hold all the triangles that its header counts");
    if (own.erase_zero_area() > 0) throw InputError("it holds a triangle without area");
    weld(own);
    if (!formula) return CsgDefinition::of(std::move(own), header_.fill, header_.operand_starts);
    const auto replace = [&](std::size_t operand, NumberedMesh mesh) {
      operands[operand] = std::make_shared<const Operand>(std::move(mesh), operands[operand]->operand_starts());
    };
    for (auto& [operand, mesh] : gathered) {
      weld(mesh);
      replace(operand, std::move(mesh));
    }
    if (owned_operand) replace(*owned_operand, std::move(own));
    return {std::move(operands), std::move(*formula)};
  });
}

std::string BspFile::checked_copy() {
  is_copying_ = true;
  copy_.reserve(input_.size().value_or(0));
  prefer_huge_pages(copy_.data(), copy_.capacity());
  check();
  return std::move(copy_);
}

void BspFile::rewrite(const BspWriter::Sink& sink, const Visit& visit, const std::function<TreeFigures()>& measure) {
  BspWriter writer(sink, header_);
  const auto take_graft = [&](const EncodedGraft& encoded) {
    decoded(encoded);
    const std::string bytes = version_ == kFormatVersion ? std::string(encoded.bytes) : encode_graft(graft_, header_);
    writer.write_graft(encoded.targets, ChunkTable::Row::of(graft_, bytes.size(), header_.box), bytes);
    if (visit) visit(graft_, encoded.first_leaf);
  };
  walk(take_graft, [&](const Record& record) {
    if (record.kind == framing::kPreview) writer.write_preview(decode_preview(record.payload));
    if (record.kind == framing::kParts) writer.write_parts(*header_.legend.parts);
    if (record.kind == framing::kOperand) writer.write_operand(*decode_operand(record.payload, version_));
    if (record.kind == framing::kMoreOfOperand || record.kind == framing::kOwnedOperand)
      writer.copy_operand_chunk(record.kind, record.payload);
    if (record.kind == framing::kFormula) writer.write_formula(decode_formula(record.payload));
    if (record.kind == framing::kMended) writer.write_mended(header_);
  });
  writer.write_end(sums(), measure ? measure() : figures_, size_);
}

void BspFile::damaged(std::string_view cause) const { damaged({chunk_start_, position_, chunks_ - 1}, cause); }

void BspFile::damaged(const ChunkPlace& place, std::string_view cause) const {
  throw InputError(
      fmt::format("{}: chunk {}, at byte {}, is damaged: {}", input_.name(), place.place, place.offset, cause));
}

void BspFile::ends_early(std::string_view advice) const {
  throw InputError(
      fmt::format("{}: the file is cut off: it ends early, at byte {}{}", input_.name(), position_, advice));
}

}  // namespace eulerbsp
