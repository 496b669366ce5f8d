// Records that are sorted into buckets, so that those which belong together can be loaded together, by one process.
#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <span>

#include "base/io/spill_file.hpp"
#include "base/parallel.hpp"
#include "base/workspace.hpp"

namespace eulerbsp {

class ByteShuffle {
 public:
  /// With a limit on memory, all the buckets together keep a small part of it, and the rest goes to disk.
  ByteShuffle(const Workspace& workspace, std::size_t buckets);

  [[nodiscard]] std::size_t buckets() const { return buckets_.size(); }
  /// Returns its number. With a limit on memory, it keeps nothing there.
  std::size_t add_bucket() {
    buckets_.emplace_back().most_kept = is_limited_ ? 0 : std::string::npos;
    return buckets() - 1;
  }
  /// Collective. Moves each bucket's content to the rank that owns it.
  void exchange(const std::function<std::size_t(std::size_t bucket)>& owner_of);
  /// The same, with the buckets dealt to the ranks in turn.
  void exchange();

  /// On any thread. The bytes of one call stay together, but the calls come back in any order.
  void add_bytes(std::size_t bucket, std::string_view bytes);
  [[nodiscard]] std::uint64_t bytes_in(std::size_t bucket) const { return buckets_[bucket].size; }
  void for_each_chunk(std::size_t bucket, const std::function<void(std::string_view)>& visit) const;
  void clear(std::size_t bucket);

 private:
  struct Bucket {
    std::mutex mutex;
    std::string bytes;
    std::vector<std::string> full;  ///< Earlier chunks, if there is no limit on memory.
    SpillFile::Extent spilled;      ///< The latest chunk on disk. Each ends with the extent of the one before.
    std::uint64_t size = 0;
    std::size_t most_kept = 0;
  };

  /// Reads the chunk at `place`, and moves that on to the one before.
  std::string read_spilled(SpillFile::Extent& place) const;

  const Team& team_;
  std::deque<Bucket> buckets_;
  bool is_limited_;
  SpillFile spill_;
};

template <class Record>
class Shuffle : public ByteShuffle {
  static_assert(std::is_trivially_copyable_v<Record>);

 public:
  using ByteShuffle::ByteShuffle;

  [[nodiscard]] std::size_t size(std::size_t bucket) const { return bytes_in(bucket) / sizeof(Record); }

  void add(std::size_t bucket, std::span<const Record> records) {
    add_bytes(bucket, {reinterpret_cast<const char*>(records.data()), records.size_bytes()});
  }
  /// Each record comes with its bucket.
  void add(const std::vector<std::pair<std::uint32_t, Record>>& addressed) {
    if (addressed.empty()) return;
    std::vector<std::size_t> ends(buckets() + 1);
    for (const auto& [bucket, record] : addressed) ++ends[bucket + 1];
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    std::vector<Record> sorted(addressed.size());
    for (const auto& [bucket, record] : addressed) sorted[ends[bucket]++] = record;
    for (std::size_t bucket = 0, start = 0; bucket < buckets(); start = ends[bucket++])
      add(bucket, std::span(sorted).subspan(start, ends[bucket] - start));
  }

  /// Holds only a chunk at a time.
  template <class Visit>
  void for_each(std::size_t bucket, const Visit& visit) const {
    for_each_chunk(bucket, [&](std::string_view chunk) {
      for (std::size_t at = 0; at < chunk.size(); at += sizeof(Record)) visit(load<Record>(&chunk[at]));
    });
  }
  [[nodiscard]] std::vector<Record> read(std::size_t bucket) const {
    std::vector<Record> records;
    resize_in_parallel(records, size(bucket));
    auto* next = reinterpret_cast<char*>(records.data());
    for_each_chunk(bucket, [&](std::string_view chunk) { next = std::ranges::copy(chunk, next).out; });
    return records;
  }
  std::vector<Record> take(std::size_t bucket) {
    std::vector<Record> records = read(bucket);
    clear(bucket);
    return records;
  }
};

}  // namespace eulerbsp
