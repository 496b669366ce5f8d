#include "base/io/paged_heap.hpp"

#include <sys/mman.h>

#include <bit>
#include <new>
#include <utility>

namespace eulerbsp {
namespace {

/// A free block of this size gives its space on the disk back, which also spares the system writing it out.
constexpr std::size_t kSmallestReleased = std::size_t{1} << 20;

/// There are four sizes to each doubling, and all are multiples of 16.
std::size_t size_of_class(std::size_t size_class) { return (4 + size_class % 4) << (size_class / 4 + 4); }

std::size_t class_for(std::size_t bytes) {
  const std::size_t last = std::max<std::size_t>(bytes, 64) - 1;
  const auto shift = static_cast<std::size_t>(std::bit_width(last)) - 3;
  return 4 * shift + (last >> shift) - 19;
}

}  // namespace

PagedHeap::PagedHeap() {
  file_.reserve({0, kSmallestReleased});
  // A limit on the address space may allow only a smaller range.
  for (std::size_t size = std::size_t{1} << 40; size >= 64 * kSmallestReleased && range_.empty(); size /= 2) {
    void* const start = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file_.descriptor(), 0);
    if (start != MAP_FAILED) range_ = {static_cast<char*>(start), size};
  }
  // Reading ahead would bring in large pages, which soon fill a small budget.
  ::madvise(range_.data(), range_.size(), MADV_RANDOM);
}

SpillFile::Extent PagedHeap::extent_of(const Label* label, std::size_t bytes) const {
  return {static_cast<std::uint64_t>(reinterpret_cast<const char*>(label + 1) - range_.data()), bytes - sizeof(Label)};
}

void* PagedHeap::take(std::size_t bytes) {
  if (bytes > range_.size()) throw std::bad_alloc();
  const std::size_t size_class = class_for(bytes + sizeof(Label));
  const std::size_t size = size_of_class(size_class);
  const std::scoped_lock lock(mutex_);
  // Space on the disk is set aside beforehand, since to run out of it in a page fault would end the process.
  if (Label* const label = free_[size_class]) {
    if (size >= kSmallestReleased) file_.reserve(extent_of(label, size));
    free_[size_class] = label->next_free;
    return label + 1;
  }
  if (size > range_.size() - used_) throw std::bad_alloc();
  if (used_ + size > reserved_) {
    file_.reserve({used_, size + kSmallestReleased});
    reserved_ = used_ + size + kSmallestReleased;
  }
  return new (&range_[std::exchange(used_, used_ + size)]) Label{size_class, nullptr} + 1;
}

void PagedHeap::give_back(void* block) {
  Label* const label = static_cast<Label*>(block) - 1;
  const std::size_t size = size_of_class(label->size_class);
  if (size >= kSmallestReleased) file_.release(extent_of(label, size));
  const std::scoped_lock lock(mutex_);
  label->next_free = std::exchange(free_[label->size_class], label);
}

}  // namespace eulerbsp
