// Small arrays that are made and dropped many times for each cell. Each thread keeps a few blocks of each size, which
// saves the general allocator's sorting and merging.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace eulerbsp {

void* take_block(std::size_t bytes);
/// On any thread, with the size that was asked for.
void give_back_block(void* block, std::size_t bytes);

template <class T>
struct RecyclingAllocator {
  using value_type = T;

  RecyclingAllocator() = default;
  template <class Other>
  explicit RecyclingAllocator(const RecyclingAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(take_block(count * sizeof(T))); }
  void deallocate(T* values, std::size_t count) { give_back_block(values, count * sizeof(T)); }
  friend bool operator==(RecyclingAllocator, RecyclingAllocator) = default;
};

template <class T>
using RecycledVector = std::vector<T, RecyclingAllocator<T>>;

/// A vector of plain values that can be filled through a pointer, without being zeroed first.
template <class T>
class RecycledArray {
 public:
  RecycledArray() = default;
  RecycledArray(const RecycledArray& other) { append(other); }
  RecycledArray(RecycledArray&& other) noexcept { swap(other); }
  RecycledArray& operator=(RecycledArray other) noexcept {
    swap(other);
    return *this;
  }
  ~RecycledArray() {
    static_assert(std::is_trivially_copyable_v<T> && alignof(T) <= alignof(std::max_align_t));
    if (values_ != nullptr) give_back_block(values_, bytes_);
  }

  /// The start of room for `count` values in all. Those that it holds stay.
  T* room_for(std::size_t count) {
    if (count * sizeof(T) > bytes_) grow(count);
    return values_;
  }
  /// Within the room.
  void set_size(std::size_t count) { size_ = count; }
  void push_back(const T& value) {
    if ((size_ + 1) * sizeof(T) > bytes_) grow(2 * size_ + 1);
    values_[size_++] = value;
  }
  void append(std::span<const T> more) {
    std::ranges::copy(more, room_for(size_ + more.size()) + size_);
    size_ += more.size();
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] T* begin() { return values_; }
  [[nodiscard]] T* end() { return values_ + size_; }
  [[nodiscard]] const T* begin() const { return values_; }
  [[nodiscard]] const T* end() const { return values_ + size_; }
  T& operator[](std::size_t i) { return values_[i]; }
  const T& operator[](std::size_t i) const { return values_[i]; }

 private:
  void swap(RecycledArray& other) noexcept {
    std::swap(values_, other.values_);
    std::swap(size_, other.size_);
    std::swap(bytes_, other.bytes_);
  }
  void grow(std::size_t count) {
    const std::size_t bytes = count * sizeof(T);
    void* const block = take_block(bytes);
    if (values_ != nullptr) {
      std::memcpy(block, values_, size_ * sizeof(T));
      give_back_block(values_, bytes_);
    }
    values_ = static_cast<T*>(block);
    bytes_ = bytes;
  }

  T* values_ = nullptr;
  std::size_t size_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace eulerbsp
