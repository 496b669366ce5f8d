// The last resort of a memory budget. Work that cannot be divided any further gets its memory from a temporary file, of
// which only the pages in use are resident. That is several times slower, and gives the same result.
#pragma once

#include <cstddef>
#include <cstdint>

namespace eulerbsp {

/// Lets the work of its thread go on in paged memory, until it ends. There is at most one in a process that counts.
class PagingScope {
 public:
  /// For a program whose `operator new` and `delete` try `take_paged` and `give_back_paged` first. A library cannot
  /// replace those, so elsewhere `start` is always false.
  static void enable();

  explicit PagingScope(std::uint64_t most_resident);
  PagingScope(const PagingScope&) = delete;
  PagingScope& operator=(const PagingScope&) = delete;
  ~PagingScope();

  /// From here to the end of the scope, new memory is paged, and one thread works. False if there is no scope, or if
  /// the system refuses.
  static bool start();
};

/// Null unless paging has started. Throws FileError if the disk is full.
void* take_paged(std::size_t bytes);
/// False if the block is of the ordinary heap.
bool give_back_paged(void* block) noexcept;

}  // namespace eulerbsp
