#pragma once

#include <algorithm>
#include <span>

namespace eulerbsp {

struct Halves {
  std::size_t first_count;
  double between;  ///< No item of the first half is above it, and none of the second below.
};

/// Parts items by `at[axis]`. Doing so at `middle` costs one pass without a branch. Where that leaves over seven
/// eighths on one side, the median is taken instead.
template <class Item>
Halves halve(std::span<Item> items, std::size_t axis, double middle) {
  std::size_t half = 0;
  for (Item& item : items) {
    const bool is_low = item.at[axis] < middle;
    std::swap(item, items[half]);
    half += static_cast<std::size_t>(is_low);
  }
  if (std::min(half, items.size() - half) > items.size() / 8) return {half, middle};
  half = items.size() / 2;
  std::ranges::nth_element(items, items.begin() + static_cast<std::ptrdiff_t>(half), {},
                           [axis](const Item& item) { return item.at[axis]; });
  return {half, items[half].at[axis]};
}

}  // namespace eulerbsp
