// Numbers of about 104 bits that carry a bound on their own error: the stage between doubles and unbounded numbers.
#pragma once

#include "geometry/numbers/numeric.hpp"

namespace eulerbsp {

/// The true number is within `error` of high + low, and |low| is at most u |high|.
struct Fine {
  double high = 0;
  double low = 0;
  double error = 0;

  /// Covers underflow in any one operation.
  static constexpr double kUnderflow = 1e-290;
  /// Covers the low parts where a bound uses only the high ones, and the bound's own roundings.
  static constexpr double kWiden = 1 + 0x1p-48;

  static Fine of(const ExactPair& sum, double error) { return {sum.rounded, sum.lost, error}; }
  static Fine difference(double a, double b) { return of(exact_sum(a, -b), 0); }

  [[nodiscard]] bool has_certain_sign() const { return std::abs(high) > kWiden * error; }
  /// Whether `high` is the double nearest to the true number.
  [[nodiscard]] bool is_rounded() const {
    // Adding `reach` to `low` rounds by u of their sum: u^2 = 2^-106 of `high`, and u of `reach`. The second term and
    // the factor 2 cover those.
    const double reach = 2 * error + 0x1p-104 * std::abs(high);
    return high + (low + reach) == high && high + (low - reach) == high;
  }
  /// Exact, for a power of two.
  [[nodiscard]] Fine scaled(double factor) const { return {factor * high, factor * low, factor * error + kUnderflow}; }
};

inline Fine operator-(const Fine& a) { return {-a.high, -a.low, a.error}; }

/// The two plain sums are of at most u and 2 u times the magnitudes, so they lose 3 u^2 of those. The bound is 8 u^2.
inline Fine operator+(const Fine& a, const Fine& b) {
  const ExactPair sum = exact_sum(a.high, b.high);
  return Fine::of(exact_sum(sum.rounded, sum.lost + (a.low + b.low)),
                  Fine::kWiden * (a.error + b.error) + 0x1p-103 * (std::abs(a.high) + std::abs(b.high)));
}
inline Fine operator-(const Fine& a, const Fine& b) { return a + -b; }

/// In units of u^2 of the product: 1 for leaving out the low parts' product, 2 for the mixed ones, and 2 and 3 for the
/// two sums. The bound is 16.
inline Fine operator*(const Fine& a, const Fine& b) {
  const ExactPair product = exact_product(a.high, b.high);
  return Fine::of(exact_sum(product.rounded, product.lost + (a.high * b.low + a.low * b.high)),
                  Fine::kWiden * (std::abs(a.high) * b.error + std::abs(b.high) * a.error + a.error * b.error) +
                      0x1p-102 * std::abs(product.rounded) + Fine::kUnderflow);
}

/// The true quotient is the first guess plus the true rest over the true b. The second guess takes only their high
/// parts.
inline Fine operator/(const Fine& a, const Fine& b) {
  const double doubt = b.error + std::abs(b.low);
  if (!(std::abs(b.high) > 2 * doubt)) return {0, 0, Box::kInfinity};
  const double first = a.high / b.high;
  const Fine rest = a - Fine{first} * b;
  const double second = rest.high / b.high;
  const double missed = (rest.error + std::abs(rest.low) + std::abs(second) * doubt) / (std::abs(b.high) - doubt);
  return Fine::of(exact_sum(first, second),
                  Fine::kWiden * missed + 2 * kRoundoff * std::abs(second) + Fine::kUnderflow);
}

using FineVec = std::array<Fine, 3>;

inline Fine dot(const FineVec& a, const FineVec& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline FineVec cross(const FineVec& a, const FineVec& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// Scaled by a power of two to a size near 1, so that products of several neither overflow nor underflow.
inline FineVec normalised(const FineVec& v) {
  const double size = std::max({std::abs(v[0].high), std::abs(v[1].high), std::abs(v[2].high), 1e-280});
  const double factor = std::bit_cast<double>((2046 - (std::bit_cast<std::uint64_t>(size) >> 52)) << 52);
  return {v[0].scaled(factor), v[1].scaled(factor), v[2].scaled(factor)};
}

}  // namespace eulerbsp
