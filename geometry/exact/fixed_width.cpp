#include "geometry/exact/fixed_width.hpp"

namespace eulerbsp {

namespace {

__extension__ using Wide = __int128;
__extension__ using WideBits = unsigned __int128;

// A number is a sum of signed digits in base 2^60, the lowest first. The four spare bits let products add up without
// carries: digits are below 2^62, and no place takes more than six products of at most 2^123.
constexpr int kDigitBits = 60;
template <std::size_t kCount>
using Digits = std::array<std::int64_t, kCount>;

/// All but the highest digit come out from 0 to below the base.
template <std::size_t kCount, std::size_t kPlaces>
Digits<kCount> carried(const std::array<Wide, kPlaces>& places) {
  Digits<kCount> digits{};
  Wide carry = 0;
#pragma GCC unroll 8
  for (std::size_t i = 0; i + 1 < kCount; ++i) {
    if (i < kPlaces) carry += places[i];
    digits[i] = static_cast<std::int64_t>(carry) & ((std::int64_t{1} << kDigitBits) - 1);
    carry >>= kDigitBits;
  }
  digits.back() = static_cast<std::int64_t>(carry);
  return digits;
}

template <std::size_t kLeft, std::size_t kRight>
void add_product(std::array<Wide, kLeft + kRight - 1>& places, const Digits<kLeft>& a, const Digits<kRight>& b,
                 int sign = 1) {
#pragma GCC unroll 8
  for (std::size_t k = 0; k < kLeft * kRight; ++k)
    places[k / kRight + k % kRight] += Wide{a[k / kRight]} * (sign * b[k % kRight]);
}

double power_of_two(int exponent) { return std::bit_cast<double>(static_cast<std::uint64_t>(exponent + 1023) << 52); }

/// Takes the leading 106 bits, which leaves out less than 2^-105 of the number. The lowest place is worth 2^unit.
template <std::size_t kPlaces>
Fine to_fine(std::array<Wide, kPlaces> places, int unit) {
  constexpr std::size_t kCount = kPlaces + 2;
  Digits<kCount> digits = carried<kCount>(places);
  const bool negative = digits.back() < 0;
  if (negative) {
    for (Wide& place : places) place = -place;
    digits = carried<kCount>(places);
  }
  std::size_t top = kCount;
  while (top > 0 && digits[top - 1] == 0) --top;
  if (top == 0) return {};
  const auto below_top = [&](std::size_t steps) {
    return top > steps ? static_cast<std::uint64_t>(digits[top - 1 - steps]) : 0;
  };
  const int shift = std::countl_zero(below_top(0));
  const WideBits bits =
      (WideBits{below_top(0)} << 64 | WideBits{below_top(1)} << 4) << shift | WideBits{below_top(2)} << shift >> 56;
  const int exponent = unit + kDigitBits * static_cast<int>(top - 1) + 64 - shift - 53;
  const double scale = (negative ? -1 : 1) * power_of_two(exponent);
  const auto high = static_cast<double>(static_cast<std::int64_t>(bits >> 75));
  const auto low = static_cast<double>(static_cast<std::int64_t>(bits << 53 >> 75));
  // `high` is at least 2^52, and the bits that are cut off are less than 2^-53 of its last one: 2^-105 of it in all.
  return Fine::of(exact_sum(scale * high, scale * (0x1p-53 * low)), 0x1p-104 * std::abs(scale) * high);
}

/// By row and axis.
using DigitRows = std::array<std::array<Digits<2>, 3>, 3>;

/// Of the rows' `kCount` higher digits.
template <std::size_t kCount>
Fine determinant_of(const DigitRows& rows, int unit) {
  const auto entry = [&](std::size_t row, std::size_t axis) {
    Digits<kCount> digits{};
    std::copy_n(rows[row][axis % 3].end() - kCount, kCount, digits.begin());
    return digits;
  };
  std::array<Wide, 3 * kCount - 1> total{};
#pragma GCC unroll 3
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::array<Wide, 2 * kCount - 1> minor{};
    add_product(minor, entry(0, axis + 1), entry(1, axis + 2));
    add_product(minor, entry(0, axis + 2), entry(1, axis + 1), -1);
    add_product(total, carried<2 * kCount>(minor), entry(2, axis));
  }
  return to_fine(total, unit - 3 * kDigitBits * static_cast<int>(kCount - 1));
}

}  // namespace

std::optional<Fine> fixed_width_orientation(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& x) {
  DigitRows rows{};
  int unit = 0;
  bool fits = true;
  std::int64_t any_low = 0;
#pragma GCC unroll 3
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::array values{a[axis], b[axis], c[axis], x[axis]};
    const double largest = std::max(std::max(std::abs(values[0]), std::abs(values[1])),
                                    std::max(std::abs(values[2]), std::abs(values[3])));
    if (largest == 0) return Fine();
    // The largest comes to just below 2^59. Both scalings and the subtraction are exact.
    const int own_unit = static_cast<int>(std::bit_cast<std::uint64_t>(largest) >> 52) - 1023 - 58;
    const double scale = power_of_two(-own_unit);
    unit += own_unit;
    const auto digits_of = [&](double value) {
      const auto high = static_cast<std::int64_t>(scale * value);
      const double rest = 0x1p60 * (scale * value - static_cast<double>(high));
      const auto low = static_cast<std::int64_t>(rest);
      fits &= static_cast<double>(low) == rest;
      any_low |= low;
      return Digits<2>{low, high};
    };
    const Digits<2> origin = digits_of(values[0]);
#pragma GCC unroll 3
    for (std::size_t row = 0; row < 3; ++row) {
      const Digits<2> own = digits_of(values[row + 1]);
      rows[row][axis] = {own[0] - origin[0], own[1] - origin[1]};
    }
  }
  if (!fits) return std::nullopt;
  return any_low == 0 ? determinant_of<1>(rows, unit) : determinant_of<2>(rows, unit);
}

}  // namespace eulerbsp
