// The programs take their memory through here, so that a budget can page what does not fit it.
#include <cstdlib>
#include <new>

#include "base/io/paging.hpp"

namespace {
[[maybe_unused]] const bool kIsEnabled = (eulerbsp::PagingScope::enable(), true);
}  // namespace

// The forms for arrays and those that do not throw call these. Over-aligned types are few, and are not paged.
void* operator new(std::size_t bytes) {
  void* block = eulerbsp::take_paged(bytes);
  if (block == nullptr) block = std::malloc(bytes + (bytes == 0 ? 1 : 0));
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void operator delete(void* block) noexcept {
  if (!eulerbsp::give_back_paged(block)) std::free(block);
}

void operator delete(void* block, std::size_t /*bytes*/) noexcept { ::operator delete(block); }
