// Finds, by hashes, the triangles that lie back to back with a copy of themselves. Such a pair encloses nothing, so a
// picture of the solid leaves it out. A hash can be wrong, so nothing exact may rest on this.
#pragma once

#include <span>
#include <vector>

#include "base/index_table.hpp"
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
  std::vector<std::uint64_t> keys(items.size());
  std::vector<bool> is_paired(items.size());
  IndexTable table(items.size());
  for (std::size_t i = 0; i < items.size(); ++i) {
    const std::uint64_t key = keys[i] = key_of(items[i]);
    std::uint32_t& last =
        table.slot(std::min(key, 0 - key), [&](std::uint32_t j) { return keys[j] == key || keys[j] == 0 - key; });
    if (last != kNoIndex && !is_paired[last] && keys[last] != key) is_paired[last] = is_paired[i] = true;
    last = static_cast<std::uint32_t>(i);
  }
  std::erase_if(items, [&](const Item& item) { return is_paired[static_cast<std::size_t>(&item - items.data())]; });
}

}  // namespace eulerbsp
