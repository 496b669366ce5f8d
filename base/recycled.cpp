#include "base/recycled.hpp"

#include <sanitizer/asan_interface.h>

#include <array>
#include <new>

namespace eulerbsp {
namespace {

constexpr std::size_t kLargestKept = std::size_t{16} << 10;
constexpr std::size_t kKeptOfEachSize = 24;

struct Shelf {
  std::size_t count;
  std::array<void*, kKeptOfEachSize> blocks;
};

/// By the logarithm of the size. It has no constructor, so that using it needs no test of whether it was made.
thread_local std::array<Shelf, 15> shelves;
thread_local enum class Shelving : std::uint8_t { kUnused, kOpen, kClosed } shelving;

struct ShelfKeeper {
  ShelfKeeper() { shelving = Shelving::kOpen; }
  ShelfKeeper(const ShelfKeeper&) = delete;
  ShelfKeeper& operator=(const ShelfKeeper&) = delete;
  ~ShelfKeeper() {
    shelving = Shelving::kClosed;
    for (Shelf& shelf : shelves) {
      while (shelf.count > 0) ::operator delete(shelf.blocks[--shelf.count]);
    }
  }
};

/// The logarithm of the size of the block.
std::size_t shelf_for(std::size_t bytes) { return std::bit_width((bytes - 1) | 31); }

}  // namespace

// The poisoning does nothing without AddressSanitizer. With it, a pointer to a block on a shelf, or past the bytes that
// were asked for, is reported like any other.
void* take_block(std::size_t bytes) {
  if (bytes - 1 >= kLargestKept) return ::operator new(bytes);
  Shelf& shelf = shelves[shelf_for(bytes)];
  const std::size_t size = std::size_t{1} << shelf_for(bytes);
  void* const block = shelf.count > 0 ? shelf.blocks[--shelf.count] : ::operator new(size);
  ASAN_POISON_MEMORY_REGION(block, size);
  ASAN_UNPOISON_MEMORY_REGION(block, bytes);
  return block;
}

void give_back_block(void* block, std::size_t bytes) {
  if (shelving == Shelving::kUnused) thread_local const ShelfKeeper keeper;
  if (bytes - 1 >= kLargestKept || shelving == Shelving::kClosed) return ::operator delete(block);
  Shelf& shelf = shelves[shelf_for(bytes)];
  if (shelf.count == kKeptOfEachSize) return ::operator delete(block);
  ASAN_POISON_MEMORY_REGION(block, bytes);
  shelf.blocks[shelf.count++] = block;
}

}  // namespace eulerbsp
