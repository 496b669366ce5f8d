#include "geometry/numbers/numeric.hpp"
#include "tests/unit/exact/rational.hpp"

namespace eulerbsp::test {

TEST_CASE("error-free sums and products lose nothing", "[exact]") {
  Random random(5);
  for (int trial = 0; trial < 4000; ++trial) {
    const double a = Cluster(random).point().x;
    const double b = trial % 2 == 0 ? Cluster(random).point().y : a * random.between(-2, 2);
    const ExactPair sum = exact_sum(a, b);
    const ExactPair product = exact_product(a, b);
    REQUIRE(Rational(sum.rounded) + sum.lost == Rational(a) + b);
    REQUIRE(Rational(product.rounded) + product.lost == Rational(a) * b);
  }
}

TEST_CASE("a compensated sum errs by one rounding and a second-order term", "[exact]") {
  Random random(6);
  constexpr int kTerms = 2000;
  CompensatedSum sum;
  Rational exact = 0;
  double magnitude = 0;
  for (int i = 0; i < kTerms; ++i) {
    const double term = i % 3 == 2 ? -exact.get_d() : random.between(-1, 1) * std::exp2(random.below(20));
    sum.add(term);
    exact += term;
    magnitude += std::abs(term);
    // Ogita, Rump and Oishi's bound.
    REQUIRE(is_within(sum.value(), exact,
                      kRoundoff * std::abs(exact.get_d()) + std::pow(kTerms * kRoundoff, 2) * magnitude));
  }
}

}  // namespace eulerbsp::test
