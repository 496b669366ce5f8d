// A .bsp file as a stream of checksummed chunks, coarse to fine.
#pragma once

#include <functional>

#include "base/io/input_stream.hpp"
#include "bsp/file/index.hpp"
#include "bsp/tree/csg_definition.hpp"
#include "bsp/tree/tree.hpp"

namespace eulerbsp {

inline constexpr std::uint32_t kFormatVersion = 1;

/// By its first bytes, or else by its name: a damaged .bsp should be reported as one.
[[nodiscard]] bool is_model(InputStream& input);

/// A TREE chunk with its frame. Framing takes most of a writer's time, and can be done on any thread or rank.
struct FramedChunk {
  struct Label {
    std::uint64_t size = 0;
    std::uint64_t place = 0;  ///< Among all the stream's chunks. It seeds the checksums.
    std::uint64_t target = 0;
    std::uint64_t fuzzy_leaves = 0;
  };
  Label label;
  std::string bytes;  ///< Empty if another process writes them.

  /// `payload` is from `encode_chunk`.
  static FramedChunk of(std::string_view payload, std::uint64_t place);
  void renumber(std::uint64_t place, std::uint64_t target);
};

class BspWriter {
 public:
  /// Each call brings one whole chunk.
  using Sink = std::function<void(std::string_view)>;

  /// Writes the signature and the header.
  BspWriter(Sink sink, const Header& header);
  void write_tree_chunk(const FramedChunk& chunk);
  void write_tree_chunk(std::string_view payload) { write_tree_chunk(FramedChunk::of(payload, chunks_)); }
  /// After the tree, if the header left before repair changed its count or area.
  void write_mended(const Header& header);
  /// For the result of a Boolean, after its tree.
  void write_definition(const CsgDefinition& definition);
  /// A large file gets its index first, with these sums in it.
  void write_end(const std::optional<StoredSums>& sums = std::nullopt);
  /// Where the chunk that the sink is given goes in the file.
  [[nodiscard]] std::uint64_t offset() const { return written_; }

 private:
  void write(std::string_view bytes, std::uint64_t size);
  void write(std::string_view bytes) { write(bytes, bytes.size()); }

  Sink sink_;
  std::uint64_t chunks_ = 0;
  std::uint64_t written_ = 0;
  std::uint64_t tree_bytes_ = 0;
  FileIndex index_;
};

/// Errors are InputErrors that name the file and the chunk.
class BspReader {
 public:
  /// Reads the header. With `accept_cut_off`, a stream that stops early ends after its last whole chunk.
  BspReader(InputStream& input, bool accept_cut_off);

  /// Its count and area are final only once the chunks have been read.
  [[nodiscard]] const Header& header() const { return header_; }
  /// Hands over the remaining tree chunks in order, each as soon as it has arrived. A Boolean's definition is kept if
  /// there is a place for it.
  void for_each_chunk(const std::function<void(const Chunk&)>& visit,
                      std::optional<CsgDefinition>* definition = nullptr);
  [[nodiscard]] bool was_cut_off() const { return cut_off_; }
  /// Known once the chunks have been read.
  [[nodiscard]] const std::optional<StoredSums>& sums() const { return sums_; }

  /// From the end of a plain file, before any chunk is read. Empty unless it is whole and has one.
  [[nodiscard]] std::optional<FileIndex> peek_index();
  /// Once `peek_index` has given the index: whether every checksum holds, and the chunks are those that it lists.
  [[nodiscard]] bool agrees_with(const FileIndex& index) const;
  /// Out of turn, once `peek_index` has given the index.
  void read_chunk(const FileIndex& index, std::size_t entry, Chunk& chunk);

 private:
  struct Record {
    std::string kind;
    bool optional;
    std::string_view payload;
  };
  std::optional<Record> next_record();
  /// `offset` counts from the start of the file. Empty if there is no sound chunk with that place.
  [[nodiscard]] std::optional<Record> record_at(std::uint64_t offset, std::uint64_t place) const;
  void read_other_chunk(const Record& record, std::optional<CsgDefinition>* definition);
  /// Runs `decode`, and reports its InputError as damage to the current chunk.
  template <class Decode>
  void decoding(const Decode& decode) const;
  void add_to_definition(const Record& record, std::optional<CsgDefinition>& definition);
  [[noreturn]] void damaged(std::string_view cause) const;
  [[noreturn]] void ends_early(std::string_view advice) const;

  InputStream& input_;
  bool accept_cut_off_;
  Header header_;
  std::uint64_t chunks_ = 0;
  std::uint64_t chunk_start_ = 0;
  std::uint64_t position_ = 0;
  bool cut_off_ = false;
  std::string_view mapped_;  ///< All that follows the header.
  std::optional<StoredSums> sums_;
  std::vector<std::shared_ptr<const Mesh>> operands_;
};

struct LoadedTree {
  std::unique_ptr<Tree> tree;
  std::optional<CsgDefinition> definition;
  bool cut_off;
  std::optional<StoredSums> sums{};
};
LoadedTree read_tree(InputStream& input, bool accept_cut_off);

/// A copy of a complete model's file, so that what becomes of the file does not matter.
struct UndecodedTree {
  std::string bytes;
  Box box;
  std::string units;
  StoredSums sums;
};
/// Of a stream that has not been read yet, and stays so. Empty unless it is a sound file with stored sums.
std::optional<UndecodedTree> copy_undecoded(InputStream& input);

}  // namespace eulerbsp
