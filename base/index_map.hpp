#pragma once

#include <bit>
#include <cstdint>
#include <vector>

namespace eulerbsp {

/// Numbers 32-bit keys from zero in the order of their first use. The number of keys is bounded in advance.
class IndexMap {
 public:
  explicit IndexMap(std::size_t most_keys)
      : slots_(std::bit_ceil(most_keys + most_keys / 2 + 2), kFree), shift_(64 - std::countr_zero(slots_.size())) {}

  std::uint32_t index_of(std::uint32_t key) {
    for (std::size_t slot = (key * 0x9e3779b97f4a7c15ULL) >> shift_;; slot = (slot + 1) & (slots_.size() - 1)) {
      if (slots_[slot] == kFree) {
        slots_[slot] = static_cast<std::uint32_t>(keys_.size());
        keys_.push_back(key);
      }
      if (keys_[slots_[slot]] == key) return slots_[slot];
    }
  }

  [[nodiscard]] const std::vector<std::uint32_t>& keys() const { return keys_; }

 private:
  static constexpr std::uint32_t kFree = ~0U;
  std::vector<std::uint32_t> slots_;
  int shift_;
  std::vector<std::uint32_t> keys_;
};

}  // namespace eulerbsp
