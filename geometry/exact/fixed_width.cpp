#include "geometry/exact/fixed_width.hpp"

namespace eulerbsp {

namespace {

__extension__ using TwoLimbs = unsigned __int128;

/// In two's complement, the lowest limb first.
template <std::size_t kLimbs>
struct Integer {
  std::array<std::uint64_t, kLimbs> limb{};

  /// All ones if it is negative.
  [[nodiscard]] std::uint64_t sign_mask() const { return 0 - (limb.back() >> 63); }

  /// Subtracts the masked number, moved up so that it ends at the top.
  template <std::size_t kOther>
  void subtract(const Integer<kOther>& other, std::uint64_t mask = ~std::uint64_t{0}) {
    std::uint64_t borrow = 0;
    for (std::size_t i = 0; i < kOther; ++i) {
      std::uint64_t& own = limb[kLimbs - kOther + i];
      const TwoLimbs rest = TwoLimbs{own} - (other.limb[i] & mask) - borrow;
      own = static_cast<std::uint64_t>(rest);
      borrow = static_cast<std::uint64_t>(rest >> 127);
    }
  }
  friend Integer operator-(Integer a, const Integer& b) {
    a.subtract(b);
    return a;
  }
};

template <std::size_t kLeft, std::size_t kRight>
Integer<kLeft + kRight> operator*(const Integer<kLeft>& a, const Integer<kRight>& b) {
  Integer<kLeft + kRight> product;
  for (std::size_t i = 0; i < kLeft; ++i) {
    TwoLimbs carry = 0;
    for (std::size_t j = 0; j < kRight; ++j) {
      carry += TwoLimbs{a.limb[i]} * b.limb[j] + product.limb[i + j];
      product.limb[i + j] = static_cast<std::uint64_t>(carry);
      carry >>= 64;
    }
    product.limb[i + kRight] = static_cast<std::uint64_t>(carry);
  }
  // Read without its sign, a negative factor is too large by one unit above its top limb.
  product.subtract(b, a.sign_mask());
  product.subtract(a, b.sign_mask());
  return product;
}

/// A double as an odd integer, or zero, times a power of two.
struct Dyadic {
  std::uint64_t magnitude;
  int exponent;
  bool negative;

  explicit Dyadic(double value) : negative(value < 0) {
    constexpr std::uint64_t kLeadingBit = std::uint64_t{1} << 52;
    const auto bits = std::bit_cast<std::uint64_t>(value);
    const int biased = static_cast<int>(bits >> 52 & 0x7ff);
    magnitude = (bits & (kLeadingBit - 1)) | (biased == 0 ? 0 : kLeadingBit);
    const int zeros = std::countr_zero(magnitude | kLeadingBit);
    magnitude >>= zeros;
    exponent = std::max(biased, 1) - 1075 + zeros;
  }

  template <std::size_t kLimbs>
  [[nodiscard]] Integer<kLimbs> in_units_of(int unit) const {
    TwoLimbs value = magnitude == 0 ? 0 : TwoLimbs{magnitude} << (exponent - unit);
    if (negative) value = 0 - value;
    Integer<kLimbs> result;
    for (std::size_t i = 0; i < kLimbs; ++i) result.limb[i] = static_cast<std::uint64_t>(value >> 64 * i);
    return result;
  }
};

double power_of_two(int exponent) { return std::bit_cast<double>(static_cast<std::uint64_t>(exponent + 1023) << 52); }

/// Takes the leading 106 bits, which leaves out less than 2^-105 of the number.
template <std::size_t kLimbs>
Fine to_fine(Integer<kLimbs> value, int unit) {
  const bool negative = value.sign_mask() != 0;
  if (negative) value = Integer<kLimbs>() - value;
  std::size_t top = kLimbs;
  while (top > 0 && value.limb[top - 1] == 0) --top;
  if (top == 0) return {};
  const auto below_top = [&](std::size_t steps) { return top > steps ? value.limb[top - 1 - steps] : 0; };
  const int shift = std::countl_zero(below_top(0));
  const TwoLimbs bits = (TwoLimbs{below_top(0)} << 64 | below_top(1)) << shift | TwoLimbs{below_top(2)} << shift >> 64;
  const double scale = (negative ? -1 : 1) * power_of_two(unit + 64 * static_cast<int>(top) - shift - 53);
  const auto high = static_cast<double>(static_cast<std::int64_t>(bits >> 75));
  const auto low = static_cast<double>(static_cast<std::int64_t>(bits << 53 >> 75));
  return Fine::of(exact_sum(scale * high, scale * (0x1p-53 * low)), 0x1p-104 * std::abs(scale) * high);
}

using Coordinates = std::array<std::array<Dyadic, 4>, 3>;

/// With three bits to spare in each coordinate, the differences have two, and no later sum overflows.
template <std::size_t kLimbs>
Fine determinant_of(const Coordinates& coordinates, const std::array<int, 3>& units) {
  std::array<std::array<Integer<kLimbs>, 3>, 3> rows;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto origin = coordinates[axis][0].in_units_of<kLimbs>(units[axis]);
    for (std::size_t k = 0; k < 3; ++k)
      rows[k][axis] = coordinates[axis][k + 1].in_units_of<kLimbs>(units[axis]) - origin;
  }
  const auto& [u, v, w] = rows;
  return to_fine(
      (u[1] * v[2] - u[2] * v[1]) * w[0] - (u[0] * v[2] - u[2] * v[0]) * w[1] - (u[1] * v[0] - u[0] * v[1]) * w[2],
      units[0] + units[1] + units[2]);
}

}  // namespace

std::optional<Fine> fixed_width_orientation(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& x) {
  const auto column = [&](double Vec3::*axis) {
    return std::array{Dyadic(a.*axis), Dyadic(b.*axis), Dyadic(c.*axis), Dyadic(x.*axis)};
  };
  const Coordinates coordinates{column(&Vec3::x), column(&Vec3::y), column(&Vec3::z)};
  // Beyond these, the result could leave the range of doubles.
  constexpr int kLowestUnit = -270;
  constexpr int kHighestUnit = 200;
  std::array<int, 3> units{};
  int width = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    int lowest = kHighestUnit;
    int highest = kLowestUnit;
    for (const Dyadic& number : coordinates[axis]) {
      if (number.magnitude == 0) continue;
      lowest = std::min(lowest, number.exponent);
      highest = std::max(highest, number.exponent + 64 - std::countl_zero(number.magnitude));
    }
    if (lowest < kLowestUnit) return std::nullopt;
    units[axis] = lowest;
    width = std::max(width, highest - lowest);
  }
  if (width > 125) return std::nullopt;
  return width <= 61 ? determinant_of<1>(coordinates, units) : determinant_of<2>(coordinates, units);
}

}  // namespace eulerbsp
