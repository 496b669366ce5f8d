// A .bsp whose grafts are decoded only when a walk reaches them. It keeps four bytes for each FUZZY leaf, a few words
// for each chunk, and a bounded cache.
#pragma once

#include <deque>
#include <list>
#include <map>

#include "base/io/spill_file.hpp"
#include "base/lazy.hpp"
#include "bsp/file/bsp_file.hpp"
#include "bsp/tree/subtree.hpp"

namespace eulerbsp {

/// Any threads may use one that has ended. One that is still arriving belongs to whoever calls `read_more`.
class StoredModel : public std::enable_shared_from_this<StoredModel> {
 public:
  using Shared = std::shared_ptr<StoredModel>;

  /// Checks all of it and keeps a copy, so it does not matter what becomes of the file.
  static Shared copy_of(BspFile& file, std::string name);
  /// A whole file stays where it is, and must not change. Of a pipe or a file that is being followed, only the header
  /// is read now, and what arrives later goes to a temporary file. `owner` is kept as long as the input.
  static Shared open(std::unique_ptr<InputStream> input, bool accept_cut_off, std::shared_ptr<const void> owner = {});

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::uint32_t version() const { return version_; }
  [[nodiscard]] bool has_ended() const { return has_ended_; }
  // These are as in BspFile, and are final once it has ended.
  [[nodiscard]] const Header& header() const { return header_; }
  [[nodiscard]] bool is_complete() const { return is_complete_; }
  [[nodiscard]] bool was_cut_off() const { return was_cut_off_; }
  [[nodiscard]] const std::optional<StoredSums>& sums() const { return sums_; }
  [[nodiscard]] const std::optional<TreeSize>& size() const { return size_; }

  /// Waits for one more chunk. Throws InputError if the stream is cut off, unless that is accepted.
  void read_more();
  /// These two wait for the end.
  [[nodiscard]] std::string_view bytes();
  /// Throws InputError unless it is complete.
  [[nodiscard]] const CsgDefinition& definition();
  void require_complete() const;

  /// A FUZZY leaf resolves to the graft that replaces it, if that has arrived.
  [[nodiscard]] RootedTree tree();
  void set_cache_size(std::uint64_t bytes) { cache_size_ = bytes; }

  struct StoredGraft {
    std::span<const std::uint64_t> targets;
    ChunkTable::Row row;
    std::uint64_t first_leaf;
    std::string_view bytes;
  };
  /// Its grafts point into it.
  struct StoredChunk {
    std::string payload;
    std::vector<std::uint64_t> targets;
    std::vector<StoredGraft> grafts;
  };
  /// The TREE chunks that have arrived.
  [[nodiscard]] std::size_t chunks();
  [[nodiscard]] std::shared_ptr<const StoredChunk> read_chunk(std::size_t chunk) const;
  [[nodiscard]] Graft decoded(const StoredGraft& stored, std::size_t chunk) const;
  /// One for each root. Their FUZZY leaves have the stream's numbers.
  [[nodiscard]] std::vector<Subtree> subtrees_of(Graft graft, std::uint64_t first_leaf);

  /// True if no face can be buried, so that the triangles which its grafts own are the solid's boundary.
  [[nodiscard]] bool owns_its_boundary() const { return sums_ && sums_->area && header_.operand_starts.empty(); }
  /// Gives the triangles that the grafts own, a chunk's at a time, and at least those that meet the box.
  void for_each_owned(const Box& near, const std::function<void(const NumberedMesh&)>& visit);
  /// Gives the chunks that define a Boolean's result, in order.
  void for_each_definition_chunk(const std::function<void(std::string_view kind, std::string_view payload)>& visit);

 private:
  struct DecodedGraft;
  class GraftSource;
  struct TreeChunk {
    BspFile::ChunkPlace place;
    std::uint32_t first_root;
    std::uint32_t first_leaf;
    Box owned;  ///< Around the triangles that its grafts own.
  };
  struct CachedGraft {
    std::shared_ptr<const DecodedGraft> graft;
    std::list<std::uint32_t>::iterator use;
  };

  void take_facts(const BspFile& file);
  /// A copy is listed only when something first walks it.
  void ensure_listed();
  bool list_next();
  void note_chunk(std::string_view kind, const BspFile::ChunkPlace& place, const ChunkTable* table);
  [[nodiscard]] std::string payload_at(const BspFile::ChunkPlace& place) const;
  [[nodiscard]] Subtree replacement(const Subtree& leaf);
  /// The graft that has the root of this number, counting those of all grafts in order.
  [[nodiscard]] std::shared_ptr<const DecodedGraft> graft_with_root(std::uint32_t root);

  std::string name_;
  std::uint32_t version_ = 0;
  Header header_;
  std::atomic<bool> has_ended_ = true;
  bool is_complete_ = false;
  bool was_cut_off_ = false;
  std::optional<StoredSums> sums_;
  std::optional<TreeSize> size_;

  std::shared_ptr<const void> owner_;
  std::string copy_;
  std::string upgraded_;  ///< The copy in the current version, if it is of an older one.
  std::unique_ptr<SpillFile> spool_;
  std::unique_ptr<InputStream> input_;
  std::unique_ptr<InputStream> whole_;  ///< Maps the spool.
  std::unique_ptr<BspFile> file_;
  std::once_flag is_listed_;
  std::mutex reading_;
  Lazy<CsgDefinition> definition_;

  std::deque<TreeChunk> chunks_;
  std::vector<std::pair<std::string, BspFile::ChunkPlace>> definition_chunks_;
  std::deque<std::uint32_t> root_of_leaf_{kNoIndex};
  std::uint32_t roots_ = 0;

  std::mutex caching_;
  std::map<std::uint32_t, CachedGraft> cache_;  ///< By the number of the graft's first root.
  std::list<std::uint32_t> uses_;               ///< The least recently used comes first.
  /// The small grafts of one chunk are often needed one by one. A chunk has one place here, by its number.
  std::array<std::pair<std::size_t, std::shared_ptr<const StoredChunk>>, 128> recent_chunks_;
  std::uint64_t cached_bytes_ = 0;
  std::uint64_t cache_size_ = std::uint64_t{256} << 20;
};

}  // namespace eulerbsp
