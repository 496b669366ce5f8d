// The one reader of .bsp files, of every version.
#pragma once

#include <functional>

#include "base/io/input_stream.hpp"
#include "bsp/file/bsp_writer.hpp"
#include "bsp/operand/csg_definition.hpp"

namespace eulerbsp {

/// Reading a smaller file whole takes a few hundredths of a second, so commands do not bother to stream it.
inline constexpr std::uint64_t kWorthStreaming = std::uint64_t{4} << 20;

inline constexpr const char* kCutOffWarning = "the file is cut off: only its whole chunks were read";

/// By its first bytes, or else by its name: a damaged .bsp should be reported as one.
[[nodiscard]] bool is_bsp(InputStream& input);

/// A file, bytes in memory, or a stream that is still arriving. One of the reading calls may be made, once. Errors
/// are InputErrors that name the file and the chunk.
class BspFile {
 public:
  /// `first_leaf` is the number of the chunk's first FUZZY leaf.
  using Visit = std::function<void(const Chunk& chunk, std::uint64_t first_leaf)>;
  using Wants = std::function<bool(std::uint64_t target)>;

  /// Reads the header, and the index if the input's end is within reach. With `accept_cut_off`, a stream that stops
  /// early ends after its last whole chunk.
  BspFile(InputStream& input, bool accept_cut_off);

  [[nodiscard]] std::uint32_t version() const { return version_; }
  /// Its count of triangles and its area are final only after reading.
  [[nodiscard]] const Header& header() const { return header_; }
  /// True if no FUZZY cell is left. Without an index, this and the sums are known only after reading.
  [[nodiscard]] bool is_complete() const { return is_complete_; }
  [[nodiscard]] std::optional<StoredSums> sums() const { return is_complete_ ? sums_ : std::nullopt; }
  [[nodiscard]] bool was_cut_off() const { return cut_off_; }

  /// Visits the tree's chunks in order, each as soon as it has arrived. Those that `wants` turns down are not decoded,
  /// and with an index they are not even read.
  void read(const Visit& visit, const Wants& wants = {});
  [[nodiscard]] Tree tree();
  /// The solid as it was defined. The file must be complete.
  [[nodiscard]] CsgDefinition definition();
  /// All its bytes, with their checksums and their order checked but the tree not decoded.
  [[nodiscard]] std::string checked_copy();
  /// Writes the same tree, in the same order, as a whole file of the current version.
  void rewrite(const BspWriter::Sink& sink);

 private:
  struct Record {
    std::string kind;
    bool optional;
    std::string_view payload;
  };
  using Take = std::function<void(const Record& record, std::uint64_t first_leaf)>;

  void find_index();
  std::string_view next_bytes(std::size_t count);
  std::optional<Record> next_record();
  /// Gives `take` each chunk between the header and the end mark.
  void walk(const Take& take, const Wants& wants = {});
  /// Checks a TREE chunk against the leaves that are open, and returns the number of its first FUZZY leaf.
  std::uint64_t enter(std::uint64_t target, std::uint64_t fuzzy_leaves);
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
  bool is_complete_ = false;
  bool cut_off_ = false;

  std::vector<bool> is_open_{true};  ///< For each FUZZY leaf so far, whether no chunk has refined it yet.
  std::uint64_t tree_chunks_ = 0;
  std::uint64_t chunks_ = 0;
  std::uint64_t chunk_start_ = 0;
  std::uint64_t position_ = 0;
  std::string copy_;
  bool is_copying_ = true;
};

}  // namespace eulerbsp
