// Gathering and sorting on all threads. The results do not depend on their number.
#pragma once

#include "base/index_table.hpp"
#include "base/parallel.hpp"

namespace eulerbsp {

/// The lists, one after the other.
template <class Item>
std::vector<Item> concatenated(std::vector<std::vector<Item>> lists) {
  if (lists.size() == 1) return std::move(lists[0]);
  std::vector<std::size_t> starts{0};
  for (const std::vector<Item>& list : lists) starts.push_back(starts.back() + list.size());
  std::vector<Item> all;
  resize_in_parallel(all, starts.back());
  const auto move_list = [&](std::size_t i) { std::ranges::copy(std::exchange(lists[i], {}), all.data() + starts[i]); };
  if (all.size() > kBatchSize) parallel_for_each(lists.size(), move_list);
  for (std::size_t i = 0; i < lists.size() && all.size() <= kBatchSize; ++i) move_list(i);
  return all;
}

/// All that `add(index, items)` appends for the indices below `count`, in their order.
template <class Item, class Add>
std::vector<Item> parallel_gather(std::size_t count, const Add& add) {
  std::vector<std::vector<Item>> lists(batches_for(count));
  parallel_batches(count, [&](std::size_t batch, std::size_t first, std::size_t end) {
    std::vector<Item> own;
    for (std::size_t i = first; i < end; ++i) add(i, own);
    lists[batch] = std::move(own);
  });
  return concatenated(std::move(lists));
}

/// It is not stable.
template <class Item, class KeyOf = std::identity>
// NOLINTNEXTLINE(misc-no-recursion): each call halves the items.
void parallel_sort(std::span<Item> items, const KeyOf& key_of = {}) {
  if (items.size() <= kSmallBatchSize) return static_cast<void>(std::ranges::sort(items, {}, key_of));
  if (std::ranges::is_sorted(items, {}, key_of)) return;
  const std::size_t half = items.size() / 2;
  std::ranges::nth_element(items, items.begin() + static_cast<std::ptrdiff_t>(half), {}, key_of);
  parallel_for_each(
      2, [&](std::size_t side) { parallel_sort(side == 0 ? items.first(half) : items.subspan(half), key_of); });
}

/// For each of `count` items, the first that is the same. Equal items must have one hash, and all its bits must vary.
template <class HashOf, class AreSame>
Buffer<std::uint32_t> first_copies(std::size_t count, const HashOf& hash_of_item, const AreSame& are_same) {
  Buffer<std::uint32_t> hashes(count);
  Buffer<std::uint32_t> firsts(count);
  parallel_batches(count, [&](std::size_t, std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) {
      hashes[i] = static_cast<std::uint32_t>(hash_of_item(i));
      firsts[i] = static_cast<std::uint32_t>(i);
    }
  });
  // Each bucket's table fits the cache.
  const std::size_t buckets = std::min<std::size_t>(mesh_batches(count), 1024);
  parallel_buckets(
      count, buckets, [&](std::size_t i) { return std::uint64_t{hashes[i]} * buckets >> 32; },
      [&](std::size_t, std::size_t, std::span<const std::uint32_t> members) {
        std::vector<std::uint32_t> keys(members.size());
        std::ranges::transform(members, keys.begin(), [&](std::uint32_t i) { return hashes[i]; });
        IndexTable table(members.size());
        for (std::size_t i = 0; i < members.size(); ++i) {
          const std::uint32_t first = table.find_or_add(
              keys[i], i, [&](std::uint32_t j) { return keys[j] == keys[i] && are_same(members[j], members[i]); });
          if (first != i) firsts[members[i]] = members[first];
        }
      });
  return firsts;
}

}  // namespace eulerbsp
