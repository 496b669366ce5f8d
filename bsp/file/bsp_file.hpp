// The one reader of .bsp files, of every version.
#pragma once

#include <functional>

#include "base/io/input_stream.hpp"
#include "bsp/file/bsp_writer.hpp"
#include "bsp/operand/csg_definition.hpp"

namespace eulerbsp {

/// Loading a model that takes less memory than this takes a few hundredths of a second, so commands do not stream it.
inline constexpr std::uint64_t kWorthStreaming = std::uint64_t{32} << 20;

inline constexpr const char* kCutOffWarning = "the file is cut off: only its whole chunks were read";

/// By its first bytes, or else by its name: a damaged .bsp should be reported as one.
[[nodiscard]] bool is_bsp(InputStream& input);

/// About how many bytes of memory a .bsp takes once it is loaded and queried. Empty if its size is not known. Nothing
/// is consumed.
[[nodiscard]] std::optional<std::uint64_t> memory_to_load(InputStream& input);

/// Whether a plain file ends in the end mark, and so is neither cut off nor still growing.
[[nodiscard]] bool has_end_mark(const InputStream& input);

/// A file, bytes in memory, or a stream that is still arriving. One of the reading calls may be made, once. Errors
/// are InputErrors that name the file and the chunk.
class BspFile {
 public:
  /// `first_leaf` is the number of the graft's first FUZZY leaf.
  using Visit = std::function<void(const Graft& graft, std::uint64_t first_leaf)>;
  using Wants = std::function<bool(std::uint64_t target)>;

  /// Reads the header, and the index if the input's end is within reach. With `accept_cut_off`, a stream that stops
  /// early ends after its last whole chunk.
  BspFile(InputStream& input, bool accept_cut_off);

  [[nodiscard]] std::uint32_t version() const { return version_; }
  /// Its parts, its count of triangles and its area are final only after reading.
  [[nodiscard]] const Header& header() const { return header_; }
  /// True if no FUZZY cell is left, and no triangle is missing. Without an index, this and the sums are known only
  /// after reading.
  [[nodiscard]] bool is_complete() const { return is_complete_; }
  [[nodiscard]] std::optional<StoredSums> sums() const { return is_complete_ ? sums_ : std::nullopt; }
  /// Those that the index stores, if it does.
  [[nodiscard]] const std::optional<TreeFigures>& figures() const { return figures_; }
  /// Likewise. An overlay's depth may be more than the true one.
  [[nodiscard]] const std::optional<TreeSize>& size() const { return size_; }
  /// False if it is known that the triangles which its grafts own, if any, are not the whole model's.
  [[nodiscard]] bool may_own_triangles() const { return may_own_triangles_ && !header_.is_overlay; }
  [[nodiscard]] bool was_cut_off() const { return cut_off_; }

  /// Visits the tree's grafts in order, each as soon as its chunk has arrived. One of which `wants` turns down every
  /// target is not decoded. In a large file with an index, a chunk that has only such grafts is not even read.
  void read(const Visit& visit, const Wants& wants = {});
  /// Checks the checksums and the order of the chunks, but decodes no graft.
  void check() { walk({}, {}); }
  [[nodiscard]] Tree tree();
  /// The solid as it was defined. The file must be complete.
  [[nodiscard]] CsgDefinition definition();
  /// All its bytes, after `check`.
  [[nodiscard]] std::string checked_copy();
  /// Writes the same tree, in the same order, as a whole file of the current version. `measure` is called after the
  /// last `visit`, for the figures to store.
  void rewrite(const BspWriter::Sink& sink, const Visit& visit = {}, const std::function<TreeFigures()>& measure = {});
  /// The last one, which is the best. Empty if the file has none.
  [[nodiscard]] std::optional<Preview> preview();

  /// Where a chunk is. `end` is where the next one starts.
  struct ChunkPlace {
    std::uint64_t offset;
    std::uint64_t end;
    std::uint64_t place;
  };
  /// `table` is null for any chunk but a TREE.
  using TakeChunk = std::function<void(std::string_view kind, const ChunkPlace& place, const ChunkTable* table)>;
  /// Lists one more chunk, and returns false after the last. With an index, the TREE chunks are listed from that, and
  /// are not read. `keep` is given all bytes that are read, from the signature on.
  bool list_next(const TakeChunk& take, const BspWriter::Sink& keep = {});
  /// The payload of a listed chunk, from its bytes. This may be called at any time, and on any thread.
  [[nodiscard]] std::string_view checked_payload(std::string_view chunk, const ChunkPlace& place) const;
  [[noreturn]] void damaged(const ChunkPlace& place, std::string_view cause) const;

 private:
  struct Record {
    std::string kind;
    bool optional;
    std::string_view payload;
  };
  struct EncodedGraft {
    std::span<const std::uint64_t> targets;
    std::uint64_t first_leaf;
    ChunkTable::Row row;
    std::string_view bytes;
  };
  using TakeGraft = std::function<void(const EncodedGraft& graft)>;
  using TakeOther = std::function<void(const Record& record)>;

  void find_index();
  std::string_view next_bytes(std::size_t count);
  std::optional<Record> next_record();
  /// Passes on all that is between the header and the end mark.
  void walk(const TakeGraft& take_graft, const TakeOther& take_other, const Wants& wants = {});
  /// Passes on one chunk. False at the end.
  bool step(const TakeGraft& take_graft, const TakeOther& take_other);
  /// Goes to the next chunk of the index that is wanted. False if there is none.
  bool skip_to_wanted(const Wants& wants);
  /// The table of a TREE chunk, which is checked against the index. `payload` is left with the grafts' bytes.
  ChunkTable checked_table(std::string_view& payload) const;
  /// Checks a chunk's grafts against the leaves that are open, and gives each to `take`.
  void enter(const ChunkTable& table, std::string_view bytes, const TakeGraft& take);
  const Graft& decoded(const EncodedGraft& encoded);
  void take_note_of(const Record& record);
  /// Runs `decode`, and reports its InputError as damage to the current chunk.
  template <class Decode>
  void decoding(const Decode& decode) const;
  [[noreturn]] void damaged(std::string_view cause) const;
  [[noreturn]] void ends_early(std::string_view advice) const;

  InputStream& input_;
  bool accept_cut_off_;
  std::uint32_t version_ = 0;
  Header header_;
  std::vector<FileIndex::Entry> index_;
  std::optional<StoredSums> sums_;
  std::optional<TreeFigures> figures_;
  std::optional<TreeSize> size_;
  bool is_complete_ = false;
  bool cut_off_ = false;
  bool may_own_triangles_ = true;

  std::vector<bool> is_open_{true};  ///< For each FUZZY leaf so far, whether no graft has replaced it yet.
  std::uint64_t roots_ = 0;
  std::uint64_t owned_triangles_ = 0;
  bool has_formula_ = false;
  std::uint64_t tree_chunks_ = 0;
  ChunkTable table_;  ///< Of the latest TREE chunk.
  Graft graft_;
  std::uint64_t chunks_ = 0;
  std::uint64_t chunk_start_ = 0;
  std::uint64_t position_ = 0;
  std::string copy_;
  bool is_copying_ = true;
};

}  // namespace eulerbsp
