// Finds, by hashes, the triangles that lie back to back with a copy of themselves. Such a pair encloses nothing, so a
// picture of the solid leaves it out. A hash can be wrong, so nothing exact may rest on this.
#pragma once

#include <span>
#include <vector>

#include "base/parallel_lists.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

/// The same whichever corner comes first, and negated if the triangle is flipped.
inline std::uint64_t winding_key(const Corners& corners) {
  const std::array<std::uint64_t, 3> hashes{hash_of(corners[0]), hash_of(corners[1]), hash_of(corners[2])};
  const std::uint64_t sum = hashes[0] + hashes[1] + hashes[2];
  const bool is_odd = ((hashes[0] < hashes[1]) != (hashes[1] < hashes[2])) != (hashes[2] < hashes[0]);
  return is_odd ? 0 - sum : sum;
}

/// Removes each pair of items whose keys are opposite.
template <class Item, class KeyOf>
void erase_twins(std::vector<Item>& items, const KeyOf& key_of) {
  Buffer<std::uint64_t> keys(items.size());
  parallel_batches(items.size(), [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) keys[i] = key_of(items[i]);
  });
  const auto size_of = [&](std::size_t i) { return std::min(keys[i], 0 - keys[i]); };
  std::vector<std::uint8_t> is_paired(items.size());
  std::atomic<bool> has_pairs = false;
  const std::size_t buckets = std::min<std::size_t>(batches_for(items.size()), 1024);
  parallel_buckets(
      items.size(), buckets, [&](std::size_t i) { return (size_of(i) & 0xffff) * buckets >> 16; },
      [&](std::size_t, std::size_t, std::span<const std::uint32_t> members) {
        IndexTable table(members.size());
        for (const std::uint32_t i : members) {
          const std::uint32_t last =
              std::exchange(table.slot(size_of(i), [&](std::uint32_t j) { return size_of(j) == size_of(i); }), i);
          if (last == kNoIndex || is_paired[last] != 0 || keys[last] == keys[i]) continue;
          is_paired[last] = is_paired[i] = 1;
          has_pairs.store(true, std::memory_order_relaxed);
        }
      });
  if (!has_pairs) return;
  items = parallel_gather<Item>(items.size(), [&](std::size_t i, std::vector<Item>& kept) {
    if (is_paired[i] == 0) kept.push_back(items[i]);
  });
}

}  // namespace eulerbsp
