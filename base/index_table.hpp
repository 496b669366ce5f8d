// Finding equal items by their hashes.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

namespace eulerbsp {

/// No vertex, triangle or other item.
inline constexpr std::uint32_t kNoIndex = ~0U;

/// Spreads the bits of a key, for hash tables and for choices that must look random but repeat.
inline std::uint64_t scramble(std::uint64_t key) {
  key = (key ^ (key >> 32)) * 0x9e3779b97f4a7c15ULL;
  key = (key ^ (key >> 29)) * 0xbf58476d1ce4e5b9ULL;
  return key ^ (key >> 32);
}

/// A hash table of indices into an array that the caller keeps. Their number is bounded in advance.
class IndexTable {
 public:
  explicit IndexTable(std::size_t most_items)
      : slots_(std::bit_ceil(most_items + most_items / 2 + 2), kNoIndex),
        shift_(64 - std::countr_zero(slots_.size())) {}

  /// The slot of the item for whose index `is_same` holds. If there is none it holds kNoIndex, and may be filled.
  template <class IsSame>
  std::uint32_t& slot(std::uint64_t key, const IsSame& is_same) {
    return slots_[place_of(key, is_same)];
  }

  /// The same, for a table that is only read.
  template <class IsSame>
  [[nodiscard]] std::uint32_t find(std::uint64_t key, const IsSame& is_same) const {
    return slots_[place_of(key, is_same)];
  }

  /// The index of an equal item, or else `index`, which is entered.
  template <class IsSame>
  std::uint32_t find_or_add(std::uint64_t key, std::size_t index, const IsSame& is_same) {
    std::uint32_t& found = slot(key, is_same);
    if (found == kNoIndex) found = static_cast<std::uint32_t>(index);
    return found;
  }

 private:
  template <class IsSame>
  [[nodiscard]] std::size_t place_of(std::uint64_t key, const IsSame& is_same) const {
    std::size_t at = (key * 0x9e3779b97f4a7c15ULL) >> shift_;
    while (slots_[at] != kNoIndex && !is_same(slots_[at])) at = (at + 1) & (slots_.size() - 1);
    return at;
  }

  std::vector<std::uint32_t> slots_;
  int shift_;
};

/// Numbers 32-bit keys from zero in the order of their first use.
class IndexMap {
 public:
  explicit IndexMap(std::size_t most_keys) : table_(most_keys) { keys_.reserve(most_keys); }

  std::uint32_t index_of(std::uint32_t key) {
    const std::uint32_t index = table_.find_or_add(key, keys_.size(), [&](std::uint32_t i) { return keys_[i] == key; });
    if (index == keys_.size()) keys_.push_back(key);
    return index;
  }

  [[nodiscard]] const std::vector<std::uint32_t>& keys() const { return keys_; }

 private:
  IndexTable table_;
  std::vector<std::uint32_t> keys_;
};

}  // namespace eulerbsp
