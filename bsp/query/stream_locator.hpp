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
  [[nodiscard]] std::vector<KindSet> finish() &&;

 private:
  std::span<const Vec3> points_;
  std::vector<KindSet> kinds_;
  std::unordered_map<std::uint64_t, std::vector<std::uint32_t>> waiting_;
  std::uint64_t next_leaf_ = 1;
};

}  // namespace eulerbsp
