#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <memory>

namespace eulerbsp {

/// A hint for a large array that is about to be filled: it then takes far fewer page faults, and lookups fewer misses.
template <class T>
void prefer_huge_pages(T* array, std::size_t count) {
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  void* start = array;
  std::size_t bytes = count * sizeof(T);
  if (std::align(kHugePage, 2 * kHugePage, start, bytes) != nullptr)
    ::madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
}

}  // namespace eulerbsp
