#pragma once

#include "base/team.hpp"

namespace eulerbsp {

/// A rank for each item. The largest go first, each to the rank that has least so far. Of equals that is the
/// last, since rank 0 has other duties too.
inline std::vector<std::size_t> dealt_evenly(std::span<const std::uint64_t> sizes, const Team& team) {
  std::vector<std::size_t> order(sizes.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t item) { return sizes[item]; });
  std::vector<std::uint64_t> loads(team.size());
  std::vector<std::size_t> owners(sizes.size());
  for (const std::size_t item : order) {
    owners[item] = static_cast<std::size_t>(loads.rend() - std::min_element(loads.rbegin(), loads.rend())) - 1;
    loads[owners[item]] += sizes[item] + 1;
  }
  return owners;
}

}  // namespace eulerbsp
