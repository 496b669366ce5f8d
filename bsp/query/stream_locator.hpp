// Point queries on a model of any size: the points wait at FUZZY cells, and each chunk takes its own further down.
#pragma once

#include <unordered_map>

#include "bsp/query/locator.hpp"

namespace eulerbsp {

class StreamLocator {
 public:
  /// The points must outlive this.
  StreamLocator(const Header& header, std::span<const Vec3> points);

  void add(const Chunk& chunk, ForEach for_each);
  /// If no point waits at a chunk's target, `skip` does for `add`.
  [[nodiscard]] bool waits_at(std::uint64_t leaf) const { return waiting_.contains(leaf); }
  void skip(std::uint64_t fuzzy_leaves) { next_leaf_ += fuzzy_leaves; }
  [[nodiscard]] std::vector<KindSet> finish() &&;

 private:
  std::span<const Vec3> points_;
  std::vector<KindSet> kinds_;
  std::unordered_map<std::uint64_t, std::vector<std::uint32_t>> waiting_;
  std::uint64_t next_leaf_ = 1;
};

}  // namespace eulerbsp
