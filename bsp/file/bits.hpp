// The bit codes of format version 2. Bits are taken from the lowest of each byte up.
#pragma once

#include <algorithm>
#include <bit>
#include <memory>
#include <string>

#include "base/io/bytes.hpp"

namespace eulerbsp {

/// Throws InputError with the cause. It is apart from `require`, so that the test itself is small enough to be inlined.
[[noreturn, gnu::noinline]] inline void reject(const char* cause) { throw InputError(cause); }

inline void require(bool condition, const char* cause) {
  if (!condition) reject(cause);
}

/// Numbers 0, -1, 1, -2 and so on as 0, 1, 2, 3. Negative ones are given and returned in two's complement.
inline std::uint64_t fold_sign(std::uint64_t value) { return value << 1 ^ (0 - (value >> 63)); }
inline std::uint64_t unfold_sign(std::uint64_t value) { return value >> 1 ^ (0 - (value & 1)); }

/// How many bits the next of a series of numbers is expected to have: a running mean of the last few.
class ExpectedWidth {
 public:
  explicit ExpectedWidth(unsigned width) : times_four_(4 * width) {}
  [[nodiscard]] unsigned get() const { return times_four_ / 4; }
  void update(unsigned width) { times_four_ += width - get(); }

 private:
  unsigned times_four_;
};

/// It writes to memory that the caller has set aside. A hot loop works on a copy, which then stays in registers.
class BitWriter {
 public:
  /// Runs `write` on a writer with room for this many bytes, and returns them. The last byte is filled with zeros.
  template <class Write>
  static std::string bytes_from(std::size_t most_bytes, const Write& write) {
    // Room that is never touched costs nothing.
    const auto room = std::make_unique_for_overwrite<char[]>(most_bytes + 8);
    BitWriter bits(room.get());
    write(bits);
    return {room.get(), bits.at_ + (bits.pending_count_ > 0 ? 1 : 0)};
  }

  /// Of at most 56 bits.
  void put(std::uint64_t value, unsigned count) {
    pending_ |= value << pending_count_;
    pending_count_ += count;
    store(at_, pending_);
    at_ += pending_count_ / 8;
    pending_ >>= pending_count_ & 56;
    pending_count_ %= 8;
  }
  void put_flag(bool flag) { put(flag ? 1 : 0, 1); }
  /// The lowest `count` bits, up to 64.
  [[gnu::always_inline]] void put_low(std::uint64_t value, unsigned count) {
    const unsigned first = std::min(count, 32U);
    put(value & ((std::uint64_t{1} << first) - 1), first);
    if (count > first) put(value << (64 - count) >> (96 - count), count - first);
  }
  /// Its width, by how far that is from the expected one, and then all its bits but the highest. It takes at most 17
  /// bytes. Unless it `is_wanted`, nothing changes: that saves the caller a branch which cannot be predicted.
  [[gnu::always_inline]] void put_number(std::uint64_t value, ExpectedWidth& expected, bool is_wanted = true) {
    const std::uint64_t mask = 0 - static_cast<std::uint64_t>(is_wanted);
    const auto width = static_cast<unsigned>(std::bit_width(value));
    const auto change = static_cast<std::uint64_t>(std::uint64_t{width} - expected.get()) & mask;
    expected.update(expected.get() + static_cast<unsigned>(change));
    const auto miss = static_cast<unsigned>(fold_sign(change));
    const unsigned zeros = miss / 2;
    const unsigned low = (std::max(width, 1U) - 1) & static_cast<unsigned>(mask);
    const std::uint64_t mark = 1 + 2 * (miss % 2);
    if (zeros + 2 + low <= 56) {
      const std::uint64_t code = (mark | (value & ((std::uint64_t{1} << low) - 1)) << 2) << zeros;
      return put(code & mask, (zeros + 2 + low) & static_cast<unsigned>(mask));
    }
    put_low(0, zeros);
    put(mark, 2);
    put_low(value, low);
  }
  [[gnu::always_inline]] void put_signed(std::uint64_t value, ExpectedWidth& expected, bool is_wanted = true) {
    put_number(fold_sign(value), expected, is_wanted);
  }

 private:
  explicit BitWriter(char* start) : at_(start) {}

  char* at_;
  std::uint64_t pending_ = 0;
  unsigned pending_count_ = 0;
};

/// Throws InputError at the end of its bytes.
class BitReader {
 public:
  explicit BitReader(std::string_view bytes) : bytes_(bytes) {}

  [[nodiscard]] std::uint64_t left() const { return 8 * bytes_.size() - at_; }

  /// Of at most 56 bits.
  std::uint64_t take(unsigned count) {
    const std::uint64_t value = peek() & ((std::uint64_t{1} << count) - 1);
    skip(count);
    return value;
  }
  bool take_flag() { return take(1) != 0; }
  std::uint64_t take_low(unsigned count) {
    const std::uint64_t first = take(std::min(count, 32U));
    return count > 32 ? first | take(count - 32) << 32 : first;
  }
  std::uint64_t take_number(ExpectedWidth& expected) {
    unsigned zeros = 0;
    for (; (peek() & 0xffffffff) == 0 && zeros <= 64; zeros += 32) skip(32);
    const std::uint64_t bits = peek();
    const auto more = static_cast<unsigned>(std::countr_zero(bits | std::uint64_t{1} << 32));
    const unsigned width = (bits >> more & 2) == 0 ? expected.get() + zeros + more : expected.get() - zeros - more - 1;
    require(width <= 64, "a number is too wide");
    expected.update(width);
    skip(more + 2);
    if (width == 0) return 0;
    return std::uint64_t{1} << (width - 1) | (width <= 57 ? take(width - 1) : take_low(width - 1));
  }
  std::uint64_t take_signed(ExpectedWidth& expected) { return unfold_sign(take_number(expected)); }
  /// A count of things that each take at least this many of the bits that are left, which bounds their memory.
  std::size_t take_count(ExpectedWidth expected, unsigned least_bits) {
    const std::uint64_t count = take_number(expected);
    require(count <= std::min<std::uint64_t>(left() / least_bits, 1U << 30), "its counts do not match its length");
    return count;
  }
  void finish() const { require(left() < 8 && peek() == 0, "its counts do not match its length"); }

 private:
  /// At least 57 bits, with zeros past the end.
  [[nodiscard]] std::uint64_t peek() const {
    if (at_ / 8 + 8 <= bytes_.size()) return load<std::uint64_t>(&bytes_[at_ / 8]) >> at_ % 8;
    std::array<char, 8> last{};
    bytes_.copy(last.data(), last.size(), at_ / 8);
    return load<std::uint64_t>(last.data()) >> at_ % 8;
  }
  void skip(unsigned count) {
    require(count <= left(), "it is too short");
    at_ += count;
  }

  std::string_view bytes_;
  std::uint64_t at_ = 0;
};

/// Seven bits a byte, the lowest first. The highest bit says that more follow.
inline void append_varint(std::string& bytes, std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) bytes += static_cast<char>(value | 0x80);
  bytes += static_cast<char>(value);
}

inline std::uint64_t take_varint(std::string_view& bytes) {
  std::uint64_t value = 0;
  for (unsigned shift = 0;; shift += 7) {
    require(!bytes.empty() && shift < 64, "it is too short");
    const auto byte = static_cast<unsigned char>(bytes[0]);
    bytes.remove_prefix(1);
    value |= std::uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return value;
  }
}

}  // namespace eulerbsp
