#pragma once

#include <array>
#include <mutex>
#include <span>

#include "base/io/spill_file.hpp"

namespace eulerbsp {

/// An allocator over a temporary file. It never goes back to the system, since its blocks may last as long as the
/// process.
class PagedHeap {
 public:
  /// Throws FileError if it cannot make its file.
  PagedHeap();

  /// It is empty if the file could not be mapped. No block is outside it.
  [[nodiscard]] std::span<char> range() const { return range_; }

  /// These two are for any thread.
  void* take(std::size_t bytes);
  void give_back(void* block);

 private:
  /// It stands before each block.
  struct alignas(16) Label {
    std::size_t size_class;
    Label* next_free;
  };

  [[nodiscard]] SpillFile::Extent extent_of(const Label* label, std::size_t bytes) const;

  SpillFile file_;
  std::span<char> range_;
  std::mutex mutex_;
  std::size_t used_ = 0;
  std::size_t reserved_ = 0;
  std::array<Label*, 256> free_{};  ///< By size class.
};

}  // namespace eulerbsp
