#include "bsp/file/bsp_file.hpp"

#include <fmt/core.h>

#include "base/huge_pages.hpp"
#include "base/io/bytes.hpp"
#include "base/notes.hpp"
#include "bsp/file/framing.hpp"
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
    FileIndex index = decode_index(payload);
    const std::uint64_t size = input_.size().value();
    std::uint64_t leaves = 1;
    for (const auto& [offset, target, fuzzy_leaves] : index.entries) {
      // A leaf takes at least two bits of the file.
      if (offset > size || fuzzy_leaves > 4 * size - leaves) throw InputError("it describes a larger file");
      leaves += fuzzy_leaves;
    }
    is_complete_ = leaves == index.entries.size();
    sums_ = index.sums;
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

std::uint64_t BspFile::enter(std::uint64_t target, std::uint64_t fuzzy_leaves) {
  if (target >= is_open_.size() || !is_open_[target]) damaged("it refines a cell that is not FUZZY");
  const std::uint64_t entry = tree_chunks_++;
  if (!index_.empty() &&
      (entry >= index_.size() || index_[entry].target != target || index_[entry].fuzzy_leaves != fuzzy_leaves))
    damaged("it is not the one that the index describes");
  is_open_[target] = false;
  is_open_.insert(is_open_.end(), fuzzy_leaves, true);
  return is_open_.size() - fuzzy_leaves;
}

void BspFile::take_note_of(const Record& record) {
  if (!record.optional)
    throw InputError(fmt::format("{}: chunk {} is of a kind that this release cannot read; it needs a newer eulerbsp",
                                 input_.name(), chunks_ - 1));
  decoding([&] {
    if (record.kind == framing::kIndex) sums_ = decode_index(record.payload).sums;
    if (record.kind != framing::kMended) return;
    const Header mended = decode_header(record.payload, version_);
    header_.triangles = mended.triangles;
    header_.area = mended.area;
  });
}

void BspFile::walk(const Take& take, const Wants& wants) {
  for (;;) {
    if (wants && !index_.empty()) {
      while (tree_chunks_ < index_.size() && !wants(index_[tree_chunks_].target))
        enter(index_[tree_chunks_].target, index_[tree_chunks_].fuzzy_leaves);
      if (tree_chunks_ == index_.size()) return;
      input_.seek(position_ = index_[tree_chunks_].offset);
      chunks_ = 1 + tree_chunks_;
    }
    const std::optional<Record> record = next_record();
    cut_off_ = !record;
    if (cut_off_ && !accept_cut_off_) ends_early("; the option `partial` reads the whole chunks before that");
    if (cut_off_ || record->kind == framing::kEnd) break;
    if (record->kind == framing::kTree) {
      const ChunkOutline outline = outline_of_chunk(record->payload);
      const std::uint64_t first_leaf = enter(outline.target, outline.fuzzy_leaves);
      if (!wants || wants(outline.target)) take(*record, first_leaf);
    } else {
      if (wants && !index_.empty()) damaged("it is not the one that the index describes");
      take_note_of(*record);
      take(*record, 0);
    }
  }
  if (!cut_off_ && !input_.peek(1).empty()) damaged("bytes follow the end mark");
  is_complete_ = tree_chunks_ == is_open_.size();
}

void BspFile::read(const Visit& visit, const Wants& wants) {
  Chunk chunk;
  const auto take = [&](const Record& record, std::uint64_t first_leaf) {
    if (record.kind != framing::kTree) return;
    decoding([&] { decode_chunk(record.payload, version_, chunk); });
    visit(chunk, first_leaf);
  };
  walk(take, wants);
}

Tree BspFile::tree() {
  // The header's count is only believed as far as the file's size bears it out.
  Tree tree(header_, std::min(header_.triangles, input_.size().value_or(0) / 4));
  read([&](const Chunk& chunk, std::uint64_t) { tree.graft(chunk); });
  tree.mend(header_);
  return tree;
}

CsgDefinition BspFile::definition() {
  std::vector<SharedOperand> operands;
  std::optional<Formula> formula;
  NumberedMesh own;
  Chunk chunk;
  walk([&](const Record& record, std::uint64_t) {
    decoding([&] {
      if (record.kind == framing::kOperand) operands.push_back(decode_operand(record.payload, version_));
      if (record.kind == framing::kFormula) formula = decode_formula(record.payload);
      if (record.kind != framing::kTree || outline_of_chunk(record.payload).own_triangles == 0) return;
      decode_chunk(record.payload, version_, chunk);
      chunk.triples.triangles.resize(chunk.own_faces.size());
      append_mesh(static_cast<Mesh&>(own), chunk.triples);
      own.faces.insert(own.faces.end(), chunk.own_faces.begin(), chunk.own_faces.end());
    });
  });
  return naming_file(input_.name(), [&]() -> CsgDefinition {
    if (formula && formula->operands().size() != operands.size())
      throw InputError("its formula does not match its meshes");
    if (formula) return {std::move(operands), std::move(*formula)};
    if (own.triangles.size() != header_.triangles)
      throw InputError("its chunks do not hold all the triangles that its header counts");
    if (own.erase_zero_area() > 0) throw InputError("it holds a triangle without area");
    weld(own);
    return CsgDefinition::of(std::move(own), header_.fill, header_.operand_starts);
  });
}

std::string BspFile::checked_copy() {
  is_copying_ = true;
  copy_.reserve(input_.size().value_or(0));
  prefer_huge_pages(copy_.data(), copy_.capacity());
  walk([](const Record&, std::uint64_t) {});
  return std::move(copy_);
}

void BspFile::rewrite(const BspWriter::Sink& sink) {
  BspWriter writer(sink, header_);
  Chunk chunk;
  walk([&](const Record& record, std::uint64_t) {
    decoding([&] {
      if (record.kind == framing::kTree) decode_chunk(record.payload, version_, chunk);
      if (record.kind == framing::kOperand) writer.write_operand(*decode_operand(record.payload, version_));
      if (record.kind == framing::kFormula) writer.write_formula(decode_formula(record.payload));
    });
    if (record.kind == framing::kTree) writer.write_tree_chunk(encode_chunk(chunk));
    if (record.kind == framing::kMended) writer.write_mended(header_);
  });
  writer.write_end(sums());
}

void BspFile::damaged(std::string_view cause) const {
  throw InputError(
      fmt::format("{}: chunk {}, at byte {}, is damaged: {}", input_.name(), chunks_ - 1, chunk_start_, cause));
}

void BspFile::ends_early(std::string_view advice) const {
  throw InputError(
      fmt::format("{}: the file is cut off: it ends early, at byte {}{}", input_.name(), position_, advice));
}

}  // namespace eulerbsp
